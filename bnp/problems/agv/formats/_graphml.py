"""Layouts from GraphML."""

import contextlib
import os
import re
import warnings
from collections import Counter
from typing import Any

from bnp import InputError, read_text
from bnp.problems.agv._instance import MAX_AREAS, plain_name

MAX_ELEMENTS = 500_000


def recognises(text: str) -> bool:
    return text.lstrip().startswith("<") and "<graphml" in text[:2000]


def read(path: str | os.PathLike[str]) -> Any:
    return parse(read_text(path), path)


def parse(text: str, path: str | os.PathLike[str]) -> Any:
    """A directed graph with the nodes' `length`, `x` and `y`, as far as the file has them."""
    from xml.etree.ElementTree import ParseError, fromstring

    import networkx as nx

    if "<!ENTITY" in text:
        raise InputError("GraphML with entities of its own is not read", path)
    if text.count("<node") > MAX_AREAS or text.count("<") - text.count("</") > MAX_ELEMENTS:
        limits = f"{MAX_AREAS:,} nodes and {MAX_ELEMENTS:,} elements"
        raise InputError(f"the layout is larger than the limit of {limits}", path)
    # The text is decoded already, whatever its declaration says.
    body = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text.replace(">\xa0", "> "))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _require_plain(fromstring(body), path)
            given = nx.parse_graphml(body)
    except InputError:
        raise
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"this is no XML: {cause}", path, error.position[0]) from None
    except Exception as error:  # NetworkX lets whatever a faulty file causes escape.
        raise InputError(f"this is no usable GraphML: {str(error)[:100]}", path) from None
    if len(set(map(plain_name, given))) == len(given):
        given = nx.relabel_nodes(given, plain_name)
    graph, defaults = nx.DiGraph(), given.graph.get("node_default", {})
    for name, data in given.nodes(data=True):
        values = {str(key).strip().lower(): value for key, value in (defaults | data).items()}
        graph.add_node(name, **{k: _number(values[k]) for k in ("length", "x", "y") if k in values})
    graph.add_edges_from((tail, head) for tail, heads in given.adjacency() for head in heads)
    return graph


def _require_plain(root: Any, path: str | os.PathLike[str]) -> None:
    """Refuse what NetworkX would read as another layout than the file means."""
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"a layout is one graph, and this file has {len(graphs)}", path)
    default = graphs[0].get("edgedefault")
    if default not in ("directed", "undirected"):
        raise InputError('the graph needs edgedefault="directed" or "undirected"', path)
    areas = Counter(node.get("id") for node in root.findall(".//{*}node"))
    for name in (name for name, times in areas.items() if times > 1):
        raise InputError(f"two nodes have the id {str(name)[:40]!r}", path)
    alike = (None, "true", "1") if default == "directed" else (None, "false", "0")
    for edge in root.findall(".//{*}edge"):
        for end in {edge.get("source"), edge.get("target")} - areas.keys():
            raise InputError(f"an edge leads to {str(end)[:40]!r}, which is no node", path)
        if edge.get("directed") not in alike:
            raise InputError(f"an edge's direction departs from the graph's, {default}", path)


def _number(value: Any) -> Any:
    """Editors often store numbers as text."""
    with contextlib.suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value
