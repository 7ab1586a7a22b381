"""A local search for a light package that meets the target. It proves nothing."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations_with_replacement, islice

import numpy as np

from schemas.fields import Indices
from solvers.models.remedy.effort import Ledger
from solvers.models.remedy.packages import NOTHING, Move, Package, Shelf

# An exchange joins up to this many moves, from among this many that promise most.
MOVES_AT_ONCE, CORE = 4, 36
# The search ends when it has looked around this many of its best packages.
CENTRES = 6
# The last MW of a package do less than the first, so a near miss is short by more than the mean rate says.
SHORTFALL_WEIGHT = 3.0
# Growing ends after this many units that lead to no lower price, or that are more than the target needs.
IDLE_STEPS, SPARE_STEPS = 12, 2
TINY = 1e-9


@dataclass
class Exchanges:
    shelf: Shelf
    ledger: Ledger[Package]
    excess: Callable[[Package], float]
    """How far the price is over the target, per MWh. Asking may cost a trial."""
    _expanded: set[Package] = field(default_factory=set)

    def grow(self) -> None:
        """Adds the unit that lowers the price most per MW, again and again. Only the last leaders are tried anew."""
        package, lowest, idle, spare = NOTHING, self.excess(NOTHING), 0, 0
        rates: dict[Move, float] = {}
        while idle < IDLE_STEPS and spare <= SPARE_STEPS and (moves := self.shelf.additions(package)):
            here, fresh = self.excess(package), dict[Move, Package]()
            # Where nothing helps yet, as with the price at its cap, the largest unit goes first.
            while (best := min(moves, key=lambda m: (rates.get(m, -np.inf), -self.shelf.size[m.kind]))) not in fresh:
                fresh[best] = self.shelf.after(package, [best]) or package
                rise = self.excess(fresh[best]) - here
                rates[best] = rise / max(self.shelf.size[best.kind], TINY) if np.isfinite(rise) else np.inf
            excess = self.excess(package := fresh[best])
            idle, lowest, spare = (0 if excess < lowest else idle + 1), min(lowest, excess), spare + (excess <= 0)

    def improve(self, most_trials: int) -> None:
        while len(self.ledger.trials) < most_trials:
            excess = {package: self.excess(package) for package in self.ledger.trials}
            lightest = min((self.shelf.megawatts(package) for package in excess if excess[package] <= 0), default=0.0)
            rate = excess[NOTHING] / lightest if lightest and excess[NOTHING] > 0 else 0.0
            merits = (
                (_merit(megawatts := self.shelf.megawatts(package), over, rate), megawatts, package)
                for package, over in excess.items()
                if np.isfinite(over)
            )
            centres = [package for *_, package in heapq.nsmallest(CENTRES, merits) if package not in self._expanded]
            if not centres:
                return
            self._expanded.add(centres[0])
            self._look_around(centres[0], lightest or np.inf, rate)

    def _look_around(self, centre: Package, lightest: float, rate: float) -> None:
        """Tries each single move, and then the exchanges that would do best if the moves' effects added up."""
        shelf, here = self.shelf, self.excess(centre)
        neighbours = {move: shelf.after(centre, [move]) for move in shelf.moves(centre)}
        rises = {move: self.excess(to) - here for move, to in neighbours.items() if to is not None and to != centre}
        core = sorted(
            (move for move in rises if np.isfinite(rises[move])),
            key=lambda move: rises[move] + rate / SHORTFALL_WEIGHT * shelf.added_by(move),
        )[:CORE]
        table = _exchanges(len(core))
        excess = here + np.array([*(rises[move] for move in core), 0.0])[table].sum(axis=1)
        megawatts = shelf.megawatts(centre) + np.array([*map(shelf.added_by, core), 0.0])[table].sum(axis=1)
        table, excess, megawatts = (column[megawatts < lightest - TINY] for column in (table, excess, megawatts))

        def untried(order: Indices) -> Iterator[Package]:
            for row in table[order[: 50 * CORE]].tolist():
                package = shelf.after(centre, [core[at] for at in row if at < len(core)])
                if package is not None and package not in self.ledger.trials:
                    yield package

        # Effects do not quite add up, so the boldest are tried beside the safest.
        for ranking in (_merit(megawatts, excess, rate), excess):
            for package in islice(untried(np.argsort(ranking, kind="stable")), max(len(core) // 2, 8)):
                self.excess(package)


def _merit(megawatts: float | np.ndarray, excess: float | np.ndarray, rate: float) -> np.ndarray:
    """The MW that it would take to meet the target from there, or the price while nothing meets it."""
    return megawatts + SHORTFALL_WEIGHT * np.maximum(excess, 0.0) / rate if rate else np.asarray(excess)


@cache
def _exchanges(moves: int) -> Indices:
    """Each row picks moves, maybe one of them twice. The number `moves` stands for no move."""
    return np.array(list(combinations_with_replacement(range(moves + 1), MOVES_AT_ONCE)), dtype=np.int8)
