"""The packages of units that may be sold, and the changes that sell one."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from schemas.changes import Transfer
from schemas.fields import Floats
from schemas.market import Market, Unit
from schemas.models.remedy import RemedyOptions, Sale
from schemas.series import SeriesReader

Package = tuple[tuple[int, ...], ...]
"""For each buyer that gets anything, the kind of each of its units. Buyers are alike, so all is sorted."""

NOTHING: Package = ()
SELLER = -1
# Sums of the same capacities in another order differ by rounding.
DIGITS, ROUNDING = 9, 1e-8


class Move(NamedTuple):
    """One unit goes from a buyer or the seller to another. Buyers count by their place in the package."""

    kind: int
    source: int
    destination: int


@dataclass(frozen=True)
class Shelf:
    """The units for sale. Those that differ only in name are of one kind, and are sold in the market's order."""

    kinds: list[list[Unit]]
    size: list[float]
    """MW of one unit of each kind."""
    buyers: list[str]
    is_strategic: bool

    def megawatts(self, package: Package) -> float:
        return round(sum(self.size[kind] for lot in package for kind in lot), DIGITS)

    def by_kind(self, package: Package) -> Floats:
        """The MW that are sold of each kind."""
        return np.bincount([kind for lot in package for kind in lot], minlength=len(self.size)) * np.array(self.size)

    def added_by(self, move: Move) -> float:
        return self.size[move.kind] * ((move.source == SELLER) - (move.destination == SELLER))

    def lots(self, package: Package) -> dict[str, list[Unit]]:
        """By buyer."""
        unsold = {kind: iter(self.kinds[kind]) for lot in package for kind in lot}
        return {buyer: [next(unsold[kind]) for kind in lot] for buyer, lot in zip(self.buyers, package, strict=False)}

    def changes(self, package: Package) -> list[Transfer]:
        return [
            Transfer(op="transfer", units=[unit.name for unit in units], to=buyer, strategic=self.is_strategic)
            for buyer, units in self.lots(package).items()
        ]

    def sales(self, package: Package) -> list[Sale]:
        sales = [
            Sale(
                unit=unit.name,
                seller=unit.firm or "",
                buyer=buyer,
                megawatts=self.size[kind],
                technology=unit.technology,
                node=unit.node,
            )
            for lot, (buyer, units) in zip(package, self.lots(package).items(), strict=True)
            for kind, unit in zip(lot, units, strict=True)
        ]
        return sorted(sales, key=lambda sale: -sale.megawatts)

    def additions(self, package: Package) -> list[Move]:
        sold = Counter(kind for lot in package for kind in lot)
        left = [kind for kind, units in enumerate(self.kinds) if sold[kind] < len(units)]
        return [Move(kind, SELLER, buyer) for kind in left for buyer in self._open_buyers(package)]

    def moves(self, package: Package) -> list[Move]:
        sold = [(kind, buyer) for buyer, lot in enumerate(package) for kind in dict.fromkeys(lot)]
        places = [SELLER, *self._open_buyers(package)]
        return self.additions(package) + [Move(*unit, place) for unit in sold for place in places if place != unit[1]]

    def after(self, package: Package, moves: Iterable[Move]) -> Package | None:
        """None if the moves ask for more units of a kind than there are."""
        lots = [*map(list, package), []]
        for kind, source, destination in sorted(moves, key=lambda move: move.source == SELLER):
            if source != SELLER:
                if kind not in lots[source]:
                    return None
                lots[source].remove(kind)
            elif sum(lot.count(kind) for lot in lots) == len(self.kinds[kind]):
                return None
            if destination != SELLER:
                lots[destination].append(kind)
        return tuple(sorted(tuple(sorted(lot)) for lot in lots if lot))

    def lightest_first(self, most_megawatts: float, most_packages: int) -> list[Package] | None:
        """Every package of up to this size. None if they are too many, not counting the sale of nothing."""
        waiting, sizes = [NOTHING], {NOTHING: 0.0}
        while waiting:
            package = waiting.pop()
            last_kind, room = max((lot[-1] for lot in package), default=0), most_megawatts - sizes[package]
            for move in self.additions(package):
                fits = move.kind >= last_kind and self.size[move.kind] <= room + ROUNDING
                if fits and (larger := self.after(package, [move])) and larger not in sizes:
                    sizes[larger] = self.megawatts(larger)
                    waiting.append(larger)
            if len(sizes) - 1 > most_packages:
                return None
        return sorted(sizes, key=lambda package: (sizes[package], package))

    def _open_buyers(self, package: Package) -> range:
        """Those that have something, and one that has nothing yet."""
        return range(min(len(package) + 1, len(self.buyers)))


def shelf_of(market: Market, firms: list[str], options: RemedyOptions, taken_names: set[str]) -> Shelf:
    reader, kept, fed = SeriesReader(market), set(options.keep), {unit.downstream for unit in market.units}
    kinds: dict[str, list[Unit]] = {}
    for unit in market.units:
        if unit.firm in firms and unit.name not in kept:
            # Stations that others feed are told apart by what is above them.
            kinds.setdefault(unit.model_dump_json(exclude=None if unit.name in fed else {"name"}), []).append(unit)
    sizes = [float(reader.compact(units[0].capacity).max()) for units in kinds.values()]
    return Shelf(list(kinds.values()), sizes, _buyer_names(options.buyer, taken_names), options.buyer != "fringe")


def _buyer_names(buyer: str | int, taken: set[str]) -> list[str]:
    word, wanted = "Fringe buyer" if buyer == "fringe" else "Entrant", buyer if isinstance(buyer, int) else 1
    if wanted == 1 and word not in taken:
        return [word]
    free = (name for number in count(1) if (name := f"{word} {number}") not in taken)
    return [next(free) for _ in range(wanted)]
