"""JSON-RPC: endpoints, retries and failover, reading logs, and decoding reverts."""
