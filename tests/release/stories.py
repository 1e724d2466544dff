"""What `record.py` has a release play. At the line of dashes, the chain and the user's files are put away.

The steps after that line are kept with the release's answers, so a change here affects only the next recording.
"""

import json

from eth_account import Account

from tests.release.player import PASSWORD

WALLET_0_KEY = "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80"
ANN = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"
S1 = "0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65"
BOB = "0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC"
ALL_TO_S1 = "0x8000000f4240"

FILES = {
    "trust.csv": "from,to,weight\nann,s1,3\nann,s2,2\nbob,s2,1\nbob,s3,1\ncat,ann,1\n",
    "outcomes.csv": "server,outcome\ns1,1\ns2,1\ns3,0\n",
    "stakes.csv": "user,stake\nann,5\nbob,2\ncat,1\n",
    "beliefs.csv": "server,probability\ns1,0.9\ns2,0.6\ndan,0.7\n",
    "oracle.toml": 'db = "deployment.db"\ninterval = 5\n',
    "key.json": json.dumps(Account.encrypt(WALLET_0_KEY, PASSWORD, kdf="pbkdf2", iterations=2)),
    "urls.csv": "provider,link\ns1,up\ns2,down\n",
}

# Every key that a settings file takes. The probe's check passes a server whose URL is "up", and sends no traffic.
SHARED = (
    'deployment = "deployment.json" ; rpc = ["$RPC"] ; interval = 0.2 ; max_fee = 500 ; replace_after = 60 ; '
    'timeout = 60 ; host = "127.0.0.1" ; port = 9464 ; max_lag = 1e10'
)
NODE = f'{SHARED} ; keystore = "key.json" ; db = "deployment.db" ; inputs = "inputs.gz" ; confirmations = 0'
RELAYER = f'{SHARED} ; wallet = 9 ; db = "deployment.relayer.db" ; budget = 9000000 ; per_member = 4 ; max_entries = 8'
PROBE = (
    f'{SHARED} ; wallet = 7 ; db = "probes.db" ; servers = "urls.csv" ; column = ["server=provider", "url=link"] ; '
    "[endorse] ; prior = 0.5 ; half_life = 10 ; min_change = 0.02 ; "
    '[check] ; kind = "command" ; command = ["test", "up", "="] ; timeout = 60 ; pass_rate = 0.9 ; canary = "up"'
)
ONE_SERVER = '[servers] ; s1 = "$RPC" ; [check] ; timeout = 60'
OTHER_BODY = f'text = "a" ; json_path = "a.0" ; json_value = 1 ; sha256 = "{"0" * 64}"'

# Put away with epoch 1 final and partly claimed, epoch 2 one vote short, and a signed endorsement not yet sent.
PLAIN = f"""
trep deploy --oracle 0 --oracle 7 --oracle 8 --wallet 0
trep register --user ann=1 --user bob=2 --user cat=3 --server s1=4 --server s2=5 --server s3=6 --wallet 0
trep endorse s1=3 s2=2 --wallet 1
trep endorse s2 s3 --wallet 2
trep endorse ann --wallet 3
trep devnet skip
trep report s1=1 s2=1 s3=0 --wallet 0
trep endorse s1 s3=3 --wallet 2
trep devnet skip
trep oracle --once --db other.db --wallet 7
trep oracle --once --wallet 0
trep devnet skip --to 1h
trep oracle --once --wallet 0
trep claim --wallet 1
trep report s1=1 s2=0 s3=1 --wallet 0
trep devnet skip
trep oracle --once --wallet 0
trep endorse s2 bob --sign-only --wallet 3 > signed.json
trep export inputs.gz
trep deploy --deployment second.json --wallet 11 ^C 2
---
trep deploy --deployment second.json --wallet 11
trep oracle --once --config oracle.toml --wallet 0
trep status ann
trep relay signed.json --wallet 9
trep relay signed.json --wallet 9
trep oracle --once --db other.db --wallet 7
trep role reject 2 --wallet 0
trep register --user dan=10 --server dan=10 --wallet 0
trep register --remove --server s3 --wallet 0
trep endorse dan s1 --wallet 1
trep endorse --withdraw --wallet 2
trep endorse s2 --sign-only --wallet 10 > later.json
trep relay later.json --wallet 9
trep devnet skip
trep devnet skip
trep report s1=1 s2=0 dan=1 --epoch 4 --wallet 0
trep oracle --once --wallet 0
trep oracle --once --db other.db --wallet 7
trep verify
trep devnet skip --to 1h
trep oracle --once --wallet 0
trep verify --db deployment.db
trep status
trep explain ann
trep explain s1 --epoch 1
trep advise beliefs.csv --user ann
trep history
trep history s1
trep history ann --csv > ann.csv
trep status --epoch 4
trep committee --size 2
trep role offer reporter 9 --wallet 0
trep role
trep role accept reporter --wallet 9
trep role remove 8 --wallet 0
trep role threshold 1 --wallet 0
trep serve &
GET /
GET /openapi.json
GET /api/game
GET /api/epochs
GET /api/epochs/4
GET /api/epochs/9
GET /api/epochs/4/scores?offset=1&limit=2
GET /api/epochs/1/tree.json
GET /api/epochs/4/tree.json
GET /api/members?role=server&search=s
GET /api/accounts/{ANN}
GET /api/accounts/{ANN}/sources
GET /api/accounts/{S1}/history
GET /api/accounts/{S1}/backers
GET /api/accounts/nobody
GET /api/trust
GET /api/panel
GET /api/relayer
GET /api/record
GET /api/record.csv
GET /api/accounts/{ANN}/record
GET /api/accounts/{S1}/record.csv
GET /api/epochs/4/record
GET /api/epochs/4/votes
POST /api/estimate {{"account": "{ANN}", "vector": "{ALL_TO_S1}"}}
POST /api/transactions {{"action": "endorse", "account": "{ANN}", "vector": "{ALL_TO_S1}"}}
POST /api/transactions {{"action": "claim", "account": "{ANN}"}}
trep claim --wallet 1
trep claim --all --wallet 0
trep status ann
write guardian.toml {NODE}
trep verify --watch --config guardian.toml &
GET /health
GET /metrics
stop
trep role panel 7 8 9 --reporter-threshold 2 --wallet 0
trep role referee --bond 0.5 --clock 1h --challenge-window 1h --wallet 0
trep role renounce --wallet 0
trep role
"""

# A sealed, staked game with a referee and a panel, put away in epoch 3. Epoch 1 is final and epoch 2 is proposed. The
# probe holds epoch 3's rounds, the relayer holds Bob's reveal, Ann has a secret to reveal, and a stake was cut short.
REFEREED = f"""
trep deploy --stake-token dev --sealed --disputes --reporter 0 --reporter 7 --reporter 8 --wallet 0
trep register --server s1=4 --server s2=5 --wallet 0
trep stake 100 --wallet 1
trep stake 50.5 --wallet 2
trep endorse s1=3 s2=1 --wallet 1
trep endorse s2 --wallet 2
trep profile --name Ann --link https://ann.example --about Nodes --wallet 1
trep devnet skip --to reveal
trep reveal --wallet 1
trep reveal --wallet 2
trep devnet skip
trep report s1=1 s2=1 --wallet 0
trep report s1=1 s2=0 --wallet 7
trep report s1=1 s2=1 --wallet 8
trep devnet skip
trep oracle --once --wallet 0
trep report s1=0 s2=1 --wallet 0
trep report s1=0 s2=1 --wallet 7
trep devnet skip
trep oracle --once --wallet 0
trep export inputs.gz
trep unstake 40 --wallet 1
trep endorse s1 s2 --wallet 1
write probes.toml {PROBE} ; every = 20000
trep probe --config probes.toml &
await trep_rounds_total 40
write relayer.toml {RELAYER}
trep relay --config relayer.toml &
trep endorse s1=1 s2=4 --relayer $SITE --wallet 2
stop
trep stake 30 --wallet 3 ^C 2
---
trep stake 30 --wallet 3
trep status --wallet 1
trep import inputs.gz --trust-names --db imported.db
trep verify --db imported.db
trep export again.gz --db imported.db
trep doctor --wallet 0
trep profile {ANN}
trep profile --name Bob --wallet 2
trep endorse s1 --sign-only --wallet 3 > commit.json
write relayer.toml {RELAYER}
trep relay --config relayer.toml &
GET /members/{BOB}
POST /moves @commit.json
POST /moves {{}}
await trep_relayer_sent_total 1
trep devnet skip --to reveal
await trep_relayer_sent_total 2
trep reveal --relayer $SITE --wallet 3
trep reveal --wallet 1
GET /health
GET /metrics
trep serve --relayer $SITE --origin * --max-lag 1e10 &
GET /health
GET /api/game
GET /api/epochs
GET /api/contests
GET /api/trust
GET /api/panel
GET /api/epochs/1/votes
GET /api/inputs
GET /api/accounts/{ANN}
GET /api/profiles?address={ANN}&address={S1}
POST /api/profiles/transactions {{"account": "{ANN}", "name": "Anna"}}
POST /api/transactions {{"action": "stake", "account": "{ANN}", "amount": "1000000000000000000"}}
POST /api/transactions {{"action": "unstake", "account": "{ANN}", "amount": "1"}}
GET /api/relayer/members/{BOB}
POST /api/relayer/moves {{"messages": [{{}}]}}
stop
client status()
client account("{ANN}")
trep devnet skip
write probes.toml {PROBE} ; every = 0.2
trep probe --config probes.toml &
await trep_rounds_total 1
await trep_gas_used_total 1
GET /health
GET /metrics
stop
trep report s1=1 s2=1 --epoch 3 --wallet 0
trep devnet skip --to 13h
trep report --close --epoch 3 --wallet 1
trep unstake --withdraw --wallet 1
trep report s1=1 s2=1 --wallet 0
trep report s1=1 s2=1 --wallet 7
trep devnet skip
write oracle.toml {NODE}
trep oracle --config oracle.toml &
await trep_gas_used_total 1
GET /health
GET /metrics
stop
trep devnet skip --to 5h
trep oracle --once --wallet 0
trep status --epoch 3
trep claim --all --wallet 0
trep role
client reputation()
client epoch(4)
client history()
client history("s2")
client explain("{ANN}")
client explain("s1")
client advise({{"s1": 0.9, "s2": 0.5}}, "{ANN}")
client profile("{ANN}")
client verify()
client roles()
client stake_token()
client terms()
"""

# Put away in the middle of the vote, with the first slot in each attester's journal.
BOOTSTRAP = """
trep deploy --challenge-window 0 --wallet 0
trep register --user ann=1 --server s1=4 --server s2=5 --server s3=6 --wallet 0
trep endorse s1=3 s2=2 s3=1 --wallet 1
trep bootstrap start --committee-size 3 --wallet 0
trep devnet skip
trep bootstrap advance --wallet 1
trep attest --once --wallet 4
trep attest --once --wallet 5
---
trep bootstrap
trep attest --once --wallet 4
trep attest --once --wallet 6
trep devnet skip --to 10m
trep attest --once --wallet 4
trep attest --once --wallet 5
trep attest --once --wallet 6
trep devnet skip --to 10m
trep attest --once --wallet 4
trep attest --once --wallet 5
trep attest --once --wallet 6
trep devnet skip --to 10m
trep bootstrap advance --wallet 1
trep devnet skip
trep bootstrap advance --wallet 1
trep devnet skip
trep oracle --once --wallet 0
trep bootstrap advance --wallet 1
trep genesis
cat genesis.json
trep genesis --check
trep committee --size 3
"""

NEW = f"""
---
trep score trust.csv --outcomes outcomes.csv --stakes stakes.csv
trep committee beliefs.csv --size 3
trep committee beliefs.csv --size 2 --lottery 1 --tiers 2
trep simulate hierarchy --trust 0.9,0.6,0.3 --users 4 --informed 2
trep simulate noisy --trust 0.9,0.6 --users 3 --noise 0.01
trep simulate perfect --trust 0.9,0.6 --users 2 --on-chain --epochs 2
trep abi
write rpc.toml {ONE_SERVER} ; kind = "json-rpc" ; chain_id = 31337 ; blocks_behind = 2
trep probe --config rpc.toml --once
write tcp.toml {ONE_SERVER} ; kind = "tcp"
trep probe --config tcp.toml --once
write http.toml {ONE_SERVER} ; kind = "http" ; status = 200 ; max_bytes = 999 ; {OTHER_BODY}
trep probe --config http.toml --once
trep deploy --disputes --owner nobody --wallet 0
trep demo trust.csv --outcomes outcomes.csv --disputes --liar --rpc $RPC
"""

STORIES = {"plain": PLAIN, "refereed": REFEREED, "bootstrap": BOOTSTRAP, "new": NEW}
