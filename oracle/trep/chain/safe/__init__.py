"""Acting as a Safe multisig: transactions are simulated and written to a file, for its owners to sign."""
