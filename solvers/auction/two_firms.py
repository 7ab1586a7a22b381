"""The two-firm bidding game in closed form, for many games at once (Stacchetti, section 3).

A firm of cost s that bids x against a rival's y earns

    a·(x − s) + (b + c − a)·(y − s)   if it is dispatched first,
    b·(x − s)                         if it is dispatched last.

So a and b are the volumes that it sells at its own bid when first and when last, and c is the volume that it loses by
coming last. It is indifferent among its bids when the rival's distribution solves a(1 − F) + bF = c(x − s)·dF/dx.

Every array has the two firms on its first axis. Any further axes count games.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from schemas.fields import Floats

# Degenerate games pass through 0/0 and log(0), in branches that `where` then drops or whose limit is the answer.
_quietly = np.errstate(divide="ignore", invalid="ignore", over="ignore")


@dataclass(frozen=True)
class TwoFirmEquilibrium:
    """The firms' terms, and the range over which each is kept indifferent."""

    a: Floats
    b: Floats
    c: Floats
    s: Floats
    cap: Floats
    log_range: Floats
    """log((cap − s) / (floor − s)), where the floor is common to both. Zero where both bid the cap."""
    sets_floor: NDArray[np.bool_]
    """Whether the floor comes from this firm's indifference, so that its rival has nothing left for the cap."""

    @property
    def floor(self) -> Floats:
        """Each firm's lowest bid."""
        return self.quantile(0.0)

    @property
    def cap_probability(self) -> Floats:
        """The chance that each firm bids exactly the cap."""
        return np.where(self._both_at_cap, 1.0, 1 - self._rival_below(np.zeros_like(self.s))[::-1])

    @property
    def first_at_cap(self) -> Floats:
        """The chance of going first when both bid the cap. The cheaper does, since it could undercut."""
        cost = np.where(self.c > 0, self.s, self.cap)
        return (1 + np.sign(cost[::-1] - cost)) / 2

    @property
    def payoff(self) -> Floats:
        """Each firm's expected earnings net of its cost, which are those of a bid just under the cap."""
        first = np.where(self._both_at_cap, self.first_at_cap, self.cap_probability[::-1])
        return (self.b + self.c * first) * (self.cap - self.s)

    @_quietly
    def distribution(self, bid: ArrayLike) -> Floats:
        """The chance that each firm bids at most `bid`, which is broadcast against the firms' arrays."""
        bids = np.asarray(bid, dtype=np.float64) + np.zeros_like(self.s)
        depth = np.log((self.cap - self.s) / np.maximum(bids[::-1] - self.s, 0.0))
        return np.where(bids >= self.cap, 1.0, np.where(bids < self.floor, 0.0, self._rival_below(depth)[::-1]))

    @_quietly
    def quantile(self, probability: ArrayLike) -> Floats:
        """Each firm's bid at `probability`, which is broadcast against the firms' arrays."""
        share = (np.asarray(probability, dtype=np.float64) + np.zeros_like(self.s))[::-1]
        volume = self.a * (1 - share) + self.b * share
        from_cap = np.where(self.b > 0, self.c * (1 - share) / _log_mean(volume, self.b), np.inf)
        from_floor = np.where(self.a > 0, self.log_range - self.c * share / _log_mean(self.a, volume), 0.0)
        depth = np.where(self.sets_floor, from_cap, from_floor)
        bids = np.minimum(self.s + (self.cap - self.s) * np.exp(-depth), self.cap)
        return np.where(self._both_at_cap | (depth <= 0), self.cap, bids)[::-1]

    @property
    def _both_at_cap(self) -> NDArray[np.bool_]:
        return np.asarray((self.log_range == 0).any(axis=0))

    @_quietly
    def _rival_below(self, depth: Floats) -> Floats:
        """The rival's F at the bid x for which log((cap − s) / (x − s)) is `depth`."""
        down, up, growth = depth / self.c, (self.log_range - depth) / self.c, self.b - self.a
        above = np.where(np.isinf(down), 1.0, self.b * down * exprel(-growth * down))
        from_cap = np.where(self.b > 0, 1 - above, 1.0)
        from_floor = np.where(self.a > 0, self.a * up * exprel(growth * up), 0.0)
        return np.where(self._both_at_cap, 0.0, np.clip(np.where(self.sets_floor, from_cap, from_floor), 0.0, 1.0))


@_quietly
def two_firm_equilibrium(a: ArrayLike, b: ArrayLike, c: ArrayLike, s: ArrayLike, cap: ArrayLike) -> TwoFirmEquilibrium:
    """The equilibrium for volumes a, b and c that are not negative. Degenerate games get the limit of regular ones.

    - Where the dearer firm has b = 0 and its cost is the floor, its rival bids that cost and goes first.
    - Where a firm has a = 0 and the floor is above its cost, its rival bids the cap.
    - Where either has c = 0, or a cost at or above the cap, both bid the cap. A firm must sell even at a loss, so
      give one that may stay out no volume.

    A firm's b may also be negative, so long as the floor comes from its rival.
    """
    a, b, c, s, cap = np.broadcast_arrays(*(np.asarray(term, dtype=np.float64) for term in (a, b, c, s, cap)))
    own = np.where((c > 0) & (s < cap), c / _log_mean(a, b), 0.0)
    above_cost = (s[::-1] - s) + ((cap - s) * np.exp(-own))[::-1]
    # With equal costs the ranges compare directly, even where the floor is too near the cost for a float.
    by_rival = np.where(s == s[::-1], own[::-1], np.log((cap - s) / np.maximum(above_cost, 0.0)))
    log_range = np.where((own == 0).any(axis=0), 0.0, np.clip(by_rival, 0.0, own))
    # Rounding must not leave both with a share for the cap.
    shortfall = np.where(own <= by_rival, 0.0, 1 - by_rival / own)
    return TwoFirmEquilibrium(a, b, c, s, cap, log_range, sets_floor=shortfall <= shortfall[::-1])


def _log_mean(first: Floats, second: Floats) -> Floats:
    """(first − second) / log(first / second), or zero unless both are positive."""
    high, low = np.maximum(first, second), np.minimum(first, second)
    return np.where(low > 0, high * exprel(np.log(low / high)), 0.0)
