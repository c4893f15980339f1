"""Which buses hang together, which of those islands have power, and the one bus that each is measured from."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, depth_first_order


def find_islands(buses: int, from_bus: np.ndarray, to_bus: np.ndarray) -> np.ndarray:
    """Each bus's island, counted from 0. Buses go by their positions."""
    links = coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(buses, buses))
    return connected_components(links, directed=False)[1]


def energised(island: np.ndarray, suppliers: np.ndarray, consumers: np.ndarray, feeds: np.ndarray) -> np.ndarray:
    """An island goes dark without a bus that can supply it. One with nothing to serve shuts down, if another has.

    `feeds` are the buses from which, and to which, a DC line can send power.
    """

    def reached(buses: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        found = np.isin(island, island[buses])
        while (new := targets[found[sources] & ~found[targets]]).size:
            found |= np.isin(island, island[new])
        return found

    supplied, loaded = reached(suppliers, *feeds), reached(consumers, *feeds[::-1])
    return supplied & loaded if loaded.any() else supplied


def reference_buses(island: np.ndarray, preferred: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """In each island, the first preferred bus, else the one with the most capacity."""
    best_first = np.lexsort((np.where(preferred, -np.inf, -capacity), island))
    return best_first[np.unique(island[best_first], return_index=True)[1]]


def bridges(buses: int, i: np.ndarray, j: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """By pair of buses (i, j): its loss alone splits an island. There is one root in each island.

    Point the pairs of a depth-first tree away from its root, and all others back. Only a bridge then lies on no cycle.
    """
    shape = (buses, buses)
    graph, (found, parent) = coo_array((np.ones(len(i)), (i, j)), shape=shape).tocsr(), np.zeros((2, buses), int)
    for root in roots:
        order, parents = depth_first_order(graph, root, directed=False)
        found[order], parent[order] = np.arange(len(order)), parents[order]
    early, late = np.where(found[i] < found[j], [i, j], [j, i])
    ends = np.where(parent[late] == early, [early, late], [late, early])
    cycle = connected_components(coo_array((np.ones(len(i)), tuple(ends)), shape=shape), connection="strong")[1]
    return cycle[i] != cycle[j]
