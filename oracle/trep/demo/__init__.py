"""Scripted games on a development chain: generated networks, the live demo, liars and the page's sandbox."""
