"""Reading a game's events from the chain, and checking that none is missing."""
