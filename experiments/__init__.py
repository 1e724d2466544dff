"""The measurements behind the docs on games and experiments. Run one with `python -m experiments NAME`."""
