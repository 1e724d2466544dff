"""Asks servers whether they work: where they are, what is asked, and one round of it. It needs no chain and no disk."""
