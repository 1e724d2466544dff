"""What every daemon shares: settings, the loop, health, metrics and HTTP. `daemon.py` is the place to start."""
