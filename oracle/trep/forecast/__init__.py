"""Chances, routing weights, the endorser's beliefs and the backtest. Pure, and in floats: no report depends on it."""
