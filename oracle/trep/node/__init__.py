"""Following a deployment: the store, epoch replay, the oracle and the verifier."""
