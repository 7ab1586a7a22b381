"""Places the nodes of a network, which have no coordinates, so that distances on the page follow those along lines."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from schemas.fields import Floats, Indices

Points = NDArray[np.complex128]

# Each node keeps its distance from these and from its neighbours, so the work grows only linearly.
MOST_LANDMARKS = 130
ROUNDS = 200
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def laid_out(nodes: int, start: Indices, end: Indices, lengths: Floats) -> Points:
    """A point x + iy for each node, with the widest spread along x and the first on the left. Nothing is random."""
    if nodes == 1:
        return np.zeros(1, dtype=np.complex128)
    pairs, first = np.unique(np.sort([start, end], axis=0), axis=1, return_index=True)
    start, end, lengths = pairs.ravel(), pairs[::-1].ravel(), np.tile(lengths[first], 2)
    landmarks, distances = _landmarks(coo_array((lengths, (start, end)), shape=(nodes, nodes)).tocsr())
    # Nodes that hang from the same neighbour would otherwise start, and stay, at one point.
    points = _projected(distances) + 0.3 * np.exp(1j * GOLDEN_ANGLE * np.arange(nodes))
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    # A landmark stands for the nodes around it.
    weights *= np.minimum(nodes / len(landmarks), np.maximum(distances, 1))
    totals = weights.sum(axis=1) + np.bincount(start, lengths**-2, nodes)
    for _ in range(ROUNDS):
        pulls = (weights * _wanted(points[:, None], points[landmarks], distances)).sum(axis=1)
        np.add.at(pulls, start, _wanted(points[start], points[end], lengths) / lengths**2)
        # All nodes move at once, and would swing if they went the whole way.
        points += 0.8 * (pulls / totals - points)
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    return -points if points[0].real > 0 else points


def _landmarks(links: coo_array) -> tuple[Indices, Floats]:
    """Nodes far from each other, and each node's distance from each. Islands lie a little beyond the farthest."""
    nodes = links.shape[0]
    chosen, rows, nearest = [], [], np.full(nodes, np.inf)
    for _ in range(min(nodes, MOST_LANDMARKS)):
        chosen.append(nearest.argmax())
        rows.append(csgraph.dijkstra(links, indices=chosen[-1]))
        nearest = np.minimum(nearest, rows[-1])
    distances = np.column_stack(rows)
    is_joined = np.isfinite(distances)
    return np.array(chosen), np.where(is_joined, distances, 0.6 * distances[is_joined].max() + 1)


def _projected(distances: Floats) -> Points:
    """Classical scaling: the two directions in which the nodes' distances differ the most."""
    squares = distances**2 - (distances**2).mean(axis=0)
    directions, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    x, y = (directions[:, :2] * np.sqrt(sizes[:2])).T
    # The library may return either sign.
    points = x * np.copysign(1, x[0]) + 1j * y * np.copysign(1, y[0])
    return points * distances.max() / (2 * np.abs(points).max())


def _wanted(points: Points, others: Points, distances: Floats) -> Points:
    """Where each point would be at the right distance from the other."""
    apart = points - others
    return others + apart * (distances / np.maximum(np.abs(apart), 1e-9))
