"""Reads and writes users' tables: CSV, workbooks, JSON and graph formats.

`tables` and `scenario` are the entry points. Reading goes: bytes (`source`) → candidate splits into rows (`Reading`,
from `formats`) → the best-fitting header and columns (`Layout`) → cells by column (`Table`). A `Form` is a table's
schema.
"""
