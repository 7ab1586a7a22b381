"""Which nodes the lines join in each period, and how the load flow divides power among them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from schemas.market import Market
from schemas.series import SeriesReader

# Reactances that cancel to within this share of their size set no flow.
SINGULAR = 1e-9


@dataclass(frozen=True)
class Wiring:
    """The lines as arrays. A state is one set of closed lines, which many periods may share."""

    nodes: int
    start: Indices
    end: Indices
    susceptance: Floats
    """Zero for a controllable line. The others' are scaled to about one."""
    capacity: Floats
    capacity_back: Floats
    """Both by period and line."""

    @classmethod
    def of(cls, market: Market, reader: SeriesReader) -> Self:
        index, lines = {node.name: at for at, node in enumerate(market.nodes)}, market.lines
        reactance = np.array([line.reactance or np.inf for line in lines], dtype=np.float64)
        given = np.abs(reactance[np.isfinite(reactance)])
        return cls(
            nodes=len(market.nodes),
            start=np.array([index[line.from_] for line in lines], dtype=np.int64),
            end=np.array([index[line.to] for line in lines], dtype=np.int64),
            susceptance=(np.median(given) if given.size else 1.0) / reactance,
            capacity=reader.table([line.capacity for line in lines]),
            capacity_back=reader.table(
                [line.capacity if line.capacity_back is None else line.capacity_back for line in lines]
            ),
        )

    @property
    def follows_load_flow(self) -> Mask:
        return self.susceptance != 0

    @cached_property
    def is_closed(self) -> Mask:
        """By period and line."""
        return (self.capacity > 0) | (self.capacity_back > 0)

    @cached_property
    def states(self) -> list[tuple[Indices, Mask]]:
        """The periods of each state, and its closed lines."""
        periods: dict[bytes, list[int]] = {}
        for period, closed in enumerate(np.packbits(self.is_closed, axis=1)):
            periods.setdefault(closed.tobytes(), []).append(period)
        return [(np.array(chosen), self.is_closed[chosen[0]]) for chosen in periods.values()]

    def parts(self, lines: Mask) -> Indices:
        """By node: the first node of the part that these lines connect it to."""
        # Imported on use: a market without nodes never needs scipy.
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(lines.sum()), (self.start[lines], self.end[lines])), shape=(self.nodes,) * 2)
        labels = csgraph.connected_components(links, directed=False)[1]
        return np.unique(labels, return_index=True)[1][labels]

    def parts_by_period(self, lines: Mask | bool = True) -> Indices:
        """By period and node: `parts` for those of the lines that are closed."""
        table = np.empty((len(self.capacity), self.nodes), dtype=np.int64)
        for periods, closed in self.states:
            table[periods] = self.parts(closed & lines)
        return table


class LoadFlow:
    """The DC load flow of one state. The first node of each island takes up what the others put in."""

    def __init__(self, wiring: Wiring, closed: Mask) -> None:
        from scipy import sparse

        self.island = wiring.parts(closed & wiring.follows_load_flow)
        self._moves = np.flatnonzero(self.island != np.arange(wiring.nodes))
        lines, self._susceptance = np.arange(len(closed)), wiring.susceptance * closed
        entries = np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), np.append(wiring.start, wiring.end))
        self._incidence = sparse.csc_array(entries, shape=(len(lines), wiring.nodes))[:, self._moves]

    def flows(self, injection: Floats) -> Floats:
        """Rows by node become rows by line."""
        if not self._moves.size:
            return np.zeros((len(injection), len(self._susceptance)))
        angles = self._factors.solve(injection[:, self._moves].T)
        return (self._incidence @ angles).T * self._susceptance

    def by_node(self, by_line: Floats) -> Floats:
        """For each row of weights by line: the weighted flow that one MW put in at each node causes."""
        weighted = np.zeros((len(by_line), len(self.island)))
        if self._moves.size:
            weighted[:, self._moves] = self._factors.solve(self._incidence.T @ (by_line * self._susceptance).T).T
        return weighted

    def loop_flow(self) -> Floats | None:
        """By line: a flow that needs no injection. There is one only where reactances cancel."""
        if not (self._susceptance < 0).any():
            return None
        sizes, angles = self._matrix(np.abs(self._susceptance)), np.sin(1.0 + np.arange(len(self._moves)))
        factors = _factorised(self._matrix(self._susceptance) + 1e-3 * SINGULAR * sizes)
        for _ in range(4):
            angles = factors.solve(sizes @ (angles / np.abs(angles).max()))
        return self._susceptance * (self._incidence @ angles) if np.abs(angles).max() > 1 / SINGULAR else None

    @cached_property
    def _factors(self) -> Any:
        return _factorised(self._matrix(self._susceptance))

    def _matrix(self, susceptance: Floats) -> Any:
        return (self._incidence.T * susceptance) @ self._incidence


def _factorised(matrix: Any) -> Any:
    from scipy.sparse.linalg import splu

    return splu(matrix.tocsc())
