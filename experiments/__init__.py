"""The measurements behind docs/games.md and docs/experiments.md. Run one with `python -m experiments NAME`."""
