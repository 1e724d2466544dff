"""Infers a file's header and columns from its first rows, and reports what is ambiguous."""
