"""Collects balances that span several ports, for the rules that a column's two ends cannot state."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from schemas.fields import Floats, Indices
from solvers.formulation.builder import Block, Builder
from solvers.market.arrays import MarketArrays
from solvers.program.convex import JoinedProgram


class Bounded(NamedTuple):
    balances: Indices
    ports: Indices
    """Their price is positive where the lower limit binds, and negative where the upper does."""


class JoinedBuilder(Builder):
    """A balance is a weighted sum of what arrives at ports, and must be zero. A port binds only through balances."""

    def __init__(self, market: MarketArrays, price_unit: float, room: Floats) -> None:
        super().__init__(market, price_unit)
        self.room = room
        """A column by period: MW that no flow is thought to reach. A vast bound would spoil the scaling."""
        self._periods, self._first_prices = np.zeros(0, dtype=np.int64), np.zeros(0)
        self._joints, self._folds, self._feeds, self._paid_feeds = (_Entries() for _ in range(4))
        self._is_all_paid = True
        self._folded: list[Indices] = []
        self._guesses: list[Indices] = []

    def balances(self, periods: Indices, first_price: float = 0.0) -> Indices:
        """A new balance in each of these periods. `first_price` is where the search for its price starts."""
        first = len(self._periods)
        self._periods = np.append(self._periods, periods)
        self._first_prices = np.append(self._first_prices, np.full(periods.size, first_price))
        return first + np.arange(periods.size).reshape(periods.shape)

    def balanced_ports(self, count: int, first_price: float = 1.0) -> tuple[Indices, Indices]:
        """New ports by period and place, and a balance for each."""
        ports = self.ports(count)
        balances = self.balances(np.indices(ports.shape)[0], first_price)
        self.join(balances, ports)
        return ports, balances

    def join(self, balances: Any, ports: Any, weight: Any = 1.0) -> None:
        self._joints.add(balances, ports, weight)

    def join_rows(self, balances: Indices, weights: Any) -> None:
        """`weights` is a sparse matrix by these balances and port."""
        entries = weights.tocoo()
        self.join(balances[entries.row], entries.col, entries.data)

    def bounded(self, periods: Indices, least: Any, most: Any, cost: Any = 0.0) -> Bounded:
        """New balances, in which whatever is joined to them may add up to anything between two limits."""
        ports, balances = self.ports_in(periods), self.balances(periods)
        self.add(least, most, source=ports, cost=cost)
        self.join(balances, ports)
        return Bounded(balances, ports)

    def feed(self, targets: Any, ports: Any, weight: Any = 1.0, is_paid: bool = True) -> None:
        """What arrives at `ports` counts at `targets` too. Unless it `is_paid`, it does not earn the price there."""
        self._feeds.add(targets, ports, weight)
        self._paid_feeds.add(targets, ports, weight * is_paid)
        self._is_all_paid &= is_paid

    def fold(self, balances: Any, parts: Any, weight: Any = 1.0) -> None:
        """Adds the balances `parts` into `balances`."""
        self._folds.add(balances, parts, weight)

    def release(self, balances: Indices) -> None:
        """These hold only as parts of the balances that they are folded into."""
        self._folded.append(balances.ravel())

    def guess(self, block: Block, is_guess: Any = True) -> None:
        """Marks columns whose wider bound is not the market's, but is thought to be out of reach."""
        self._guesses.append(block.columns_where(is_guess))

    def reaches_a_guess(self, program: JoinedProgram, flow: Floats) -> bool:
        lower, upper = program.columns.lower, program.columns.upper
        return any((np.abs(flow[at]) > 0.999 * np.maximum(upper[at], -lower[at])).any() for at in self._guesses)

    def excess(self, program: JoinedProgram, flow: Floats) -> Floats:
        """By balance, before any folding: what arrives beyond the need."""
        return self._joints_with(self._feeds) @ (program.supplied(flow) - program.need)

    def program(self) -> JoinedProgram:
        count = len(self._periods)
        kept = np.ones(count, dtype=np.bool_)
        for folded in self._folded:
            kept[folded] = False
        folds = (self._folds.matrix(count, count) + sparse.eye_array(count, format="csr"))[np.flatnonzero(kept)]
        joints = folds @ self._joints_with(self._feeds)
        paid = None if self._is_all_paid else folds @ self._joints_with(self._paid_feeds)
        return JoinedProgram(
            self._columns(),
            self.need.copy(),
            self.port_size,
            joints,
            self._periods[kept],
            self._first_prices[kept],
            paid,
        )

    def _joints_with(self, entries: "_Entries") -> Any:
        ports = len(self.need)
        joints = fed = self._joints.matrix(len(self._periods), ports)
        feeds = entries.matrix(ports, ports)
        while feeds.nnz and (fed := fed @ feeds).nnz:
            joints = joints + fed
        return joints


class _Entries:
    """A sparse matrix that grows."""

    def __init__(self) -> None:
        self._matrix = sparse.csr_array((0, 0))
        self._added: list[tuple[Any, ...]] = []

    def add(self, rows: Any, columns: Any, weight: Any) -> None:
        rows, columns, weight = np.broadcast_arrays(rows, columns, weight)
        is_entry = weight != 0
        self._added.append((weight[is_entry], rows[is_entry].astype(np.int32), columns[is_entry].astype(np.int32)))

    def matrix(self, *shape: int) -> Any:
        self._matrix = grown(self._matrix, *shape)
        if self._added:
            weights, rows, columns = map(np.concatenate, zip(*self._added, strict=True))
            self._matrix += sparse.csr_array((weights, (rows, columns)), shape=shape, dtype=np.float64)
            self._added.clear()
        return self._matrix


def grown(matrix: Any, rows: int, columns: int) -> Any:
    """With empty rows and columns added. scipy's own `resize` takes seconds to add a million rows to a few."""
    starts = np.pad(matrix.indptr, (0, rows - matrix.shape[0]), "edge")
    return sparse.csr_array((matrix.data, matrix.indices, starts), shape=(rows, columns))
