"""A typed class for each contract."""
