"""Using a game through a page's URL. The page is not trusted: what it gives is checked against the chain."""
