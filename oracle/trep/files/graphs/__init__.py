"""Readers for graph formats. Each yields rows of from, to and the edge's attributes."""
