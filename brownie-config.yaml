project_structure:
  tests: tests/contracts

compiler:
  evm_version: shanghai  # the newest that Ganache runs
  solc:
    version: 0.8.37
    optimizer: {enabled: true, runs: 10000}
    remappings:
      - "@openzeppelin/contracts=node_modules/@openzeppelin/contracts"
      - "solady=node_modules/solady/src"

networks:
  default: anvil
  development:
    gas_price: auto  # Brownie's default of 0 is below the base fee, and hangs on Ganache
  anvil:
    cmd_settings: &development_chain
      port: 0  # tools/brownie_patches.py turns this into a free port
      accounts: 12
      mnemonic: test test test test test test test test test test test junk
      gas_limit: 30000000
      evm_version: shanghai
  ganache-cli:
    cmd_settings: *development_chain
