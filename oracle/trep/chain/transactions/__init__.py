"""Sending a transaction: simulation, fees, replacement, and resuming work that was interrupted."""
