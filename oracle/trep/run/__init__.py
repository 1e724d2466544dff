"""A whole network from one file: `trep init` writes `trep.toml`, and `trep run` runs its roles in one process."""
