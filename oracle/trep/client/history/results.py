"""What `Client.history` and `Client.epoch` give back. This is the public import path of classes in `trep.views`."""

# mypy: implicit-reexport
# ruff: noqa: F401

from trep.views.epochs import Epoch
from trep.views.history.account import AccountEpoch, AccountHistory, Turned
from trep.views.history.game import Fall, Foresight, Gainer, GameEpoch, GameHistory
from trep.views.history.past_epoch import PastEpoch
from trep.views.model import Amount
from trep.views.servers import Server
from trep.views.votes import Vote
