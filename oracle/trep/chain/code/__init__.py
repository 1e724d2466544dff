"""Whether the contracts on a chain are those of a release, and what an explorer needs to verify them."""
