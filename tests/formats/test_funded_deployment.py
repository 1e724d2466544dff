from pathlib import Path

import pytest

from trep.chain.deployment import Deployment
from trep.errors import InputError

STORED = Path(__file__).with_name("3") / "deployment.json"


def test_a_funded_games_file_opens_and_is_written_back_the_same():
    deployment = Deployment.load(STORED)
    assert (deployment.funded, deployment.to_text()) == (True, STORED.read_text())


@pytest.mark.parametrize(("right", "wrong"), [('"funded": true', '"funded": 1'), ('"quorum"', '"other"')])
def test_it_must_say_that_it_is_funded_and_name_an_arbiter(tmp_path, right, wrong):
    path = tmp_path / "deployment.json"
    path.write_text(STORED.read_text().replace(right, wrong))
    with pytest.raises(InputError, match="damaged"):
        Deployment.load(path)
