"""The track record, as this node computed it. Shares are floating point."""
