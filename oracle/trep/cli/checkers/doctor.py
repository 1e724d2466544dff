"""`trep doctor`: what works, and what to do about what does not."""

from itertools import groupby
from pathlib import Path

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import fail, say, show_json
from trep.client.results import to_json


def doctor(
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Try each endpoint, and the deployment and the key if there are any. It sends no transaction.

    Example: trep doctor --rpc https://one.example
    """
    from trep.cli.session import fee_cap, find_wallet
    from trep.client.doctor.diagnosis import diagnose

    file = deployment if deployment != DEFAULT_DEPLOYMENT or Path(deployment).exists() else None
    diagnosis = diagnose(file, rpc, lambda chain: find_wallet(chain, keystore, wallet), fee_cap())
    if as_json:
        show_json(to_json(diagnosis))
    else:
        for endpoint, findings in groupby(diagnosis.findings, lambda finding: finding.endpoint):
            say(endpoint or "This machine")
            for finding in findings:
                say(f"  {finding.state:<8} {finding.topic:<11} {finding.found} {finding.remedy or ''}".rstrip())
    if not diagnosis.healthy:
        topics = dict.fromkeys(finding.topic for finding in diagnosis.findings if finding.state == "problem")
        fail(f"There is a problem with: {', '.join(topics)}.")
