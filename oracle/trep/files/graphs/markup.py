"""GraphML and Gephi's GEXF. NetworkX's readers would expand entities, and build the whole document in memory."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from trep.files.graphs.elements import Element, elements
from trep.files.rows import COLUMNS_SEARCHED, MAX_LINE, Reading, Row
from trep.files.source import Origin, quoted

_OPENING = re.compile(r"<(\?xml\s|!--|!DOCTYPE\s|(\w+:)?(graphml|gexf)[\s>])", re.IGNORECASE)
_MADE_UP_ID = re.compile(r"n\d+")
_FIXED = ["from", "to", "directed"]


def is_xml(opening: str) -> bool:
    return _OPENING.match(opening) is not None


def reading(text: str, start: int, origin: Origin) -> Reading:
    stream = elements(text, start, origin)
    root = first = next(stream)
    while root.parent:
        root = root.parent
    if root.name not in ("graphml", "gexf"):
        raise origin.error(None, f"this is XML of the kind {quoted(root.name)}, and only GraphML and GEXF are read")
    graph = _Graph(origin, is_gexf=root.name == "gexf")
    edges = graph.edges(chain([first], stream))
    # Attributes are declared before any edge, so the titles are known once the first has come.
    found = Reading.of(origin, edges)
    return replace(found, header=(0, [*_FIXED, *graph.defaults]), is_graph=True)


class _Graph:
    def __init__(self, origin: Origin, *, is_gexf: bool) -> None:
        self._origin, self._is_gexf = origin, is_gexf
        self.defaults = {"weight": ""} if is_gexf else {}
        """The default value of each edge attribute, by title."""
        self._titles: dict[str, str] = {}
        self._name_keys: set[str] = set()
        self._names: dict[str, str] | None = {}
        self._values: dict[str, str] = {}
        self._default = ""
        self._graphs = self._edges = 0

    def edges(self, stream: Iterator[Element]) -> Iterator[Row]:
        for element in stream:
            within = element.parent.name if element.parent else ""
            if element.name == "edge" and within in ("graph", "edges"):
                yield self._edge(element)
            elif element.name in ("data", "attvalue"):
                self._value(element)
            elif element.name == "node":
                self._node(element)
            elif element.name == "default":
                self._default = element.text.strip()
            elif element.name in ("key", "attribute"):
                self._declare(element)
            elif element.name == "hyperedge":
                raise self._origin.error(element.line, "a GraphML hyperedge is not read; give edges with two ends")
            elif element.name == "graph" and within != "node":
                self._graphs += 1
                if self._graphs > 1:
                    raise self._origin.error(element.line, "a second graph begins here; keep one in a file")

    def _declare(self, key: Element) -> None:
        id, default, self._default = key.attributes.get("id", ""), self._default, ""
        title = key.attributes.get("attr.name") or key.attributes.get("title") or id
        owner = key.parent.attributes.get("class") if self._is_gexf and key.parent else key.attributes.get("for", "all")
        if owner in ("node", "all") and title in ("name", "label"):
            self._name_keys.add(id)
        if owner in ("edge", "all") and title not in _FIXED and "yfiles.type" not in key.attributes:
            if self._edges:
                raise self._origin.error(
                    key.line, f"the attribute {quoted(title)} is declared after an edge; move it up"
                )
            self._titles[id] = title  # NetworkX declares a title twice if its values are of two types
            self.defaults[title] = default or self.defaults.get(title, "")
        if len(self._titles) + len(self._name_keys) > COLUMNS_SEARCHED:
            raise self._origin.error(key.line, f"the edges have more than the limit of {COLUMNS_SEARCHED} attributes")

    def _value(self, data: Element) -> None:
        owner = data.parent.parent if self._is_gexf and data.parent else data.parent
        key = data.attributes.get("key") or data.attributes.get("for") or data.attributes.get("id", "")
        text = data.attributes.get("value", data.text).strip()
        if owner and owner.name == "node" and key in self._name_keys:
            owner.attributes.setdefault("name", text)
        elif owner and owner.name == "edge":
            if key not in self._titles and key == "weight":
                raise self._origin.error(data.line, "the key 'weight' is not declared for edges; add its <key>")
            title = self._titles.get(key)
            if title and self._values.setdefault(title, text) != text and title == "weight":
                raise self._origin.error(data.line, "this edge has several weights; save one state of the graph")

    def _node(self, node: Element) -> None:
        """Records a node's name. igraph and yEd generate the ids n0, n1, ..., and keep the real ones as attributes."""
        id, name = node.attributes.get("id", ""), node.attributes.get("name")
        if self._names is not None and not self._edges:
            if name and _MADE_UP_ID.fullmatch(id):
                self._names[id] = name
            else:
                self._names = None

    def _edge(self, edge: Element) -> Row:
        if not self._edges and self._names and len(set(self._names.values())) < len(self._names):
            self._names = None
        self._edges += 1
        ends = [edge.attributes.get(end, "") for end in ("source", "target")]
        values, self._values = self._values, {}
        if "weight" in edge.attributes and self._is_gexf:
            values["weight"] = edge.attributes["weight"]
        cells = [*((self._names or {}).get(end, end) for end in ends), str(self._is_directed(edge))]
        cells += [values.get(title, default) for title, default in self.defaults.items()]
        if sum(map(len, cells)) > MAX_LINE:
            raise self._origin.error(edge.line, f"the edge is longer than the limit of {MAX_LINE:,} characters")
        return edge.line, cells

    def _is_directed(self, edge: Element) -> bool:
        graph = edge.parent.parent if self._is_gexf and edge.parent else edge.parent
        defaults = graph.attributes if graph else {}
        if self._is_gexf:  # GEXF edges are undirected by default.
            word = edge.attributes.get("type") or defaults.get("defaultedgetype", "undirected")
        else:
            word = edge.attributes.get("directed") or defaults.get("edgedefault", "directed")
        if word.lower() not in ("directed", "true", "1", "undirected", "mutual", "false", "0"):
            raise self._origin.error(edge.line, f"{quoted(word)} is not a direction; write directed or undirected")
        return word.lower() in ("directed", "true", "1")
