"""Development chains: starting Anvil or Ganache, and the controls that only they have."""
