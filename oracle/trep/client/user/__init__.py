"""What a user does: endorse, reveal, stake, claim and publish a profile."""
