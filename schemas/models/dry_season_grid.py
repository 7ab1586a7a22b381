"""The stock grid on which a dry season is solved and certified, and the limits on its size."""

from math import prod
from typing import NamedTuple

HOURS_A_DAY = 24

# A state is a pair of stocks. The first two limits bound memory, and the third bounds time.
MOST_STATES_A_DAY = 500_000
MOST_STATES = 8_000_000
MOST_MOVES = 6_000_000_000
MOVES_A_PEAK_HOUR = 10


class Grid(NamedTuple):
    """The game in its own units: energy in steps, and prices as shares of the cap.

    Tables are indexed by the steps of water that each firm has used, so they cover only stocks that play can reach.
    """

    days: int
    peak_hours: int
    capacity: int
    loads: tuple[int, int]
    chances: tuple[float, float]
    offpeak_price: float
    discount: float
    stocks: tuple[int, int]

    @property
    def peak_limit(self) -> int:
        return self.peak_hours * min(self.capacity, self.loads[1])

    @property
    def offpeak_limit(self) -> int:
        return (HOURS_A_DAY - self.peak_hours) * self.capacity

    def shape(self, days_gone: int, after_peak: bool = False) -> tuple[int, int]:
        used = days_gone * (self.peak_limit + self.offpeak_limit) + after_peak * self.peak_limit
        return min(self.stocks[0], used) + 1, min(self.stocks[1], used) + 1

    def excess(self) -> str | None:
        """The size limit that this game is past, in words."""
        by_day = [prod(self.shape(day + 1)) for day in range(self.days)]
        choices = sum(min(stock, self.offpeak_limit) + 1 for stock in self.stocks)
        sizes = (
            (by_day[-1], MOST_STATES_A_DAY, "pairs of stocks on one day"),
            (sum(by_day), MOST_STATES, "pairs of stocks over the season"),
            (sum(by_day) * (choices + MOVES_A_PEAK_HOUR * self.peak_hours), MOST_MOVES, "moves to weigh"),
        )
        return next((f"{size:,} {what}, and the limit is {most:,}" for size, most, what in sizes if size > most), None)
