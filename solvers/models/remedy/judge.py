"""Ranks the packages that were solved on the whole horizon."""

from dataclasses import dataclass

import numpy as np

from schemas.models.remedy import FrontierPoint
from solvers.models.remedy.effort import Ledger
from solvers.models.remedy.packages import NOTHING, Package, Shelf
from solvers.models.remedy.trials import Goal


@dataclass
class Judge:
    shelf: Shelf
    goal: Goal
    ledger: Ledger[Package]

    def meets(self, package: Package) -> bool:
        return self.goal.excess(self.ledger[package]) <= 0

    def is_trusted(self, package: Package) -> bool:
        """A game that is not verified even without a remedy is searched as it is, and says so in the end."""
        trial = self.ledger[package]
        return trial.verified or (trial.refusal is None and not self.ledger[NOTHING].verified)

    def excess(self, package: Package) -> float:
        """Infinite for a package whose price meets the target, but is not to be trusted."""
        excess = self.goal.excess(self.ledger[package])
        return excess if excess > 0 or self.is_trusted(package) else np.inf

    def best(self) -> Package:
        meeting = [package for package in self.ledger.trials if self.meets(package)]
        if meeting:
            return min(meeting, key=lambda p: (not self.ledger[p].verified, *self._size_and_price(p), sum(map(len, p))))
        trusted = [package for package in self.ledger.trials if self.is_trusted(package)]
        lowest = min(self.ledger[package].mean_price for package in trusted)
        return min(
            (p for p in trusted if self.ledger[p].mean_price <= lowest + _noise(lowest)), key=self._size_and_price
        )

    def lightest(self) -> float:
        """The MW to beat."""
        return self.shelf.megawatts(best) if self.excess(best := self.best()) <= 0 else np.inf

    def point(self, package: Package) -> FrontierPoint:
        return FrontierPoint(
            megawatts=self.shelf.megawatts(package),
            cover=None,
            mean_price=self.ledger[package].mean_price,
            met=self.meets(package),
            verified=self.ledger[package].verified,
            units=[sale.unit for sale in self.shelf.sales(package)],
        )

    def frontier(self) -> list[Package]:
        prices = {
            package: trial.mean_price for package, trial in self.ledger.trials.items() if self.is_trusted(package)
        }
        return sorted({*unbeaten(self.shelf, prices), self.best()}, key=self._size_and_price)

    def _size_and_price(self, package: Package) -> tuple[float, float]:
        return self.shelf.megawatts(package), self.ledger[package].mean_price


def unbeaten(shelf: Shelf, prices: dict[Package, float]) -> list[Package]:
    """Those with a lower price than every lighter one."""
    found: list[Package] = []
    for package in sorted(prices, key=lambda package: (shelf.megawatts(package), prices[package])):
        if not found or prices[package] < prices[found[-1]] - _noise(prices[found[-1]]):
            found.append(package)
    return found


def _noise(price: float) -> float:
    return 1e-8 * abs(price)
