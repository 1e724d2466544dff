"""Holds only a public import path. The track record is built in `trep.views.history`."""
