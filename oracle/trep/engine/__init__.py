"""Graph, ranking, rewards and Merkle tree: pure integer functions with no I/O."""
