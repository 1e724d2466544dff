"""All that the commands, the client and the API show, as one typed model.

Each module holds some result classes and the one function that builds each of them from a `GameView`.
"""
