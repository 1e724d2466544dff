"""The page and the API of `trep serve`."""
