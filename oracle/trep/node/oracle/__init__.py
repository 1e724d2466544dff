"""What an oracle does in each pass, under a quorum or a referee."""
