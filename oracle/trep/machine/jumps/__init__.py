"""Fast-forwarding: computes the state after n iterations of a machine loop directly, with array operations."""
