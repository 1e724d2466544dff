"""`trep init`: from a list of providers to keys, settings and a game. `steps.py` is the place to start."""
