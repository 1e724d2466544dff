"""Seeded histories of rounds, of kinds that the real tables do not show."""

import numpy as np

from trep.forecast.backtest import Measurements

ROUNDS = 20
"""In an epoch. A round's time is its number."""


def measured(health, observers=1, seed=0):
    """`health[round, server]` is the chance that a round passes, or NaN where the server is not asked."""
    dice = np.random.default_rng(seed)
    time, server, observer = np.nonzero(np.repeat(~np.isnan(health)[:, :, None], observers, axis=2))
    passed = dice.random(len(time)) < health[time, server]
    names = [f"o{each:02}" for each in range(observers)], [f"s{each:02}" for each in range(health.shape[1])]
    return Measurements(*names, time.astype(float), observer, server, passed, dice.lognormal(-2, 0.3, len(time)))


def _by_epoch(up):
    return np.repeat(up.astype(float), ROUNDS, axis=0)


def _outages(dice, epochs, servers, mean_up=15, mean_down=3):
    """Each server is up and down by turns, for spells that begin at any round. Some break far more often."""
    frailty, up, states = dice.lognormal(0, 1, servers), np.ones(servers, bool), []
    for _ in range(epochs * ROUNDS):
        up = up ^ (dice.random(servers) < np.where(up, frailty / mean_up, 1 / mean_down) / ROUNDS)
        states.append(up)
    return np.where(states, 0.99, 0.02)


def _deaths(dice, epochs, servers):
    return np.where(np.arange(epochs * ROUNDS)[:, None] < dice.uniform(0, 2 * epochs * ROUNDS, servers), 0.99, 0)


def _churn(dice, epochs, servers):
    joins = dice.uniform(-0.5, 0.8, servers) * epochs * ROUNDS
    joins[0], age = 0, np.arange(epochs * ROUNDS)[:, None]
    there = (age >= joins) & ((age < joins + 0.7 * epochs * ROUNDS) | (np.arange(servers) == 0))
    return np.where(there, _outages(dice, epochs, servers), np.nan)


def _gaps(dice, epochs, servers):
    is_lost = _by_epoch((dice.random((epochs, 1)) < 0.25) & (np.arange(epochs)[:, None] > 0))
    return np.where(is_lost, np.nan, _outages(dice, epochs, servers))


def _blackouts(dice, epochs, servers):
    return _outages(dice, epochs, servers) * _by_epoch(dice.random((epochs, 1)) > 0.1)


def _drift(dice, epochs, servers):
    walk = dice.normal(2, 1, servers) + dice.normal(0, 0.07, (epochs * ROUNDS, servers)).cumsum(axis=0)
    return 1 / (1 + np.exp(-walk))


KINDS = {
    "all good": lambda dice, epochs, servers: np.ones((epochs * ROUNDS, servers)),
    "all bad": lambda dice, epochs, servers: np.zeros((epochs * ROUNDS, servers)),
    "coin flips": lambda dice, epochs, servers: _by_epoch(dice.random((epochs, servers)) < 0.5),
    "rare slips": lambda dice, epochs, servers: _by_epoch(dice.random((epochs, servers)) < 0.97),
    "biased coins": lambda dice, epochs, servers: _by_epoch(dice.random((epochs, servers)) < dice.random(servers)),
    "flapping": lambda dice, epochs, servers: _outages(dice, epochs, servers, 1, 0.5),
    "outages": _outages,
    "deaths": _deaths,
    "churn": _churn,
    "gaps": _gaps,
    "blackouts": _blackouts,
    "drift": _drift,
}


def history(kind, epochs, servers, observers=1, seed=0):
    return measured(KINDS[kind](np.random.default_rng([seed, epochs, servers]), epochs, servers), observers, seed)
