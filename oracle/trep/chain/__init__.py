"""Talking to an EVM chain: artifacts, logs, transactions and the local chain."""
