"""Computes an epoch's report in steps that a contract can replay. See docs/specification/machine.md."""
