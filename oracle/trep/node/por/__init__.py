"""Proof of Reputation: driving the bootstrapping, signing slots, and the genesis file."""
