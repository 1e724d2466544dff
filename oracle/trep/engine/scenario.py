"""An off-chain game: a graph and outcomes, with names for the users and servers."""

from dataclasses import dataclass

from trep.engine.graph import Graph


@dataclass(frozen=True)
class Scenario:
    """The ids are in the graph's order. One id may be both a user and a server."""

    users: list[str]
    servers: list[str]
    graph: Graph
    outcomes: list[bool]
