"""The order of the vertices. Cliques are grown from its start, and branching begins at its end."""

import numpy as np

from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import Words, lowest, without_lowest
from pricing._kernel.decorators import kernel
from pricing.stable_sets._groups import renamed

_SPARSE = 0.1
"""Below this density, a graph's separators matter more than its degrees."""
_DONE = -(2**62)


def branching_order(neighbours: Words, vertices: Ints) -> Ints:
    """Sort `vertices`, which come lightest first, so that each component stays in one piece.

    In a sparse graph, branching goes on with the vertex that has most neighbours behind it. Few
    vertices then link what is behind to what is ahead, so sets of candidates come up again. This
    is maximum cardinality search, which also makes the clique cover of a chordal graph exact.
    In a dense graph, branching goes on with the vertex that has most neighbours ahead.
    """
    count = len(vertices)
    names = np.full(len(neighbours), -1)
    names[vertices] = np.arange(count)
    among = renamed(neighbours, names, count)
    degrees = np.bitwise_count(among).sum(axis=1, dtype=np.int64)
    keys, order = -degrees, np.zeros(count, dtype=np.int64)
    _sort(among, keys, count + 1, order)
    if degrees.sum() > _SPARSE * count**2:
        # A vertex with no neighbour behind it still has its first key, and begins a component.
        component = np.zeros(count, dtype=np.int64)
        component[order[::-1]] = np.cumsum((keys == _DONE - degrees)[order[::-1]])
        _sort(among, degrees, -1, order)
        order = order[np.argsort(-component[order], kind="stable")]
    return vertices[order]


@kernel
def _sort(neighbours: Words, keys: Ints, change: int, order: Ints) -> None:
    """Fill `order` from its end with the vertex of highest key, whose neighbours' keys change."""
    for position in range(len(keys) - 1, -1, -1):
        chosen, highest = 0, _DONE
        for vertex in range(len(keys)):
            if keys[vertex] >= highest:
                chosen, highest = vertex, keys[vertex]
        order[position] = chosen
        keys[chosen] += _DONE
        for index in range(neighbours.shape[1]):
            word = neighbours[chosen, index]
            while word:
                if keys[lowest(word, index)] > _DONE // 2:
                    keys[lowest(word, index)] += change
                word = without_lowest(word)
