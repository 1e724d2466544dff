"""Signing keys and encrypted keystores."""
