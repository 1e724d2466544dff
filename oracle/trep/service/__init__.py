"""What every daemon shares: the loop, health and metrics."""
