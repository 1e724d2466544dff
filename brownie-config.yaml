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
    cmd_settings: {port: 18545, gas_limit: 30000000, evm_version: shanghai}
  ganache-cli:
    cmd_settings: {port: 18546, gas_limit: 30000000, evm_version: shanghai}
