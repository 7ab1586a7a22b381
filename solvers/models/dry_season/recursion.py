"""Backward induction over both firms' stocks."""

import numpy as np

from schemas.models.dry_season_grid import Grid
from solvers.certificates.dry_season_strategies import Day
from solvers.models.dry_season.bidding import solve_auctions
from solvers.models.dry_season.offpeak import solve_offpeak
from solvers.models.dry_season.peak import later_values, peak_volumes
from solvers.progress import Progress, unreported


def solve_days(grid: Grid, progress: Progress = unreported) -> list[Day]:
    volumes, value = peak_volumes(grid), np.zeros((2, *grid.shape(grid.days)))
    days: list[Day] = []
    for number in reversed(range(grid.days)):
        morning = grid.shape(number)
        sales, mixes, after_peak = solve_offpeak(grid, value, grid.shape(number, after_peak=True))
        bids, value, water_value = solve_auctions(volumes.within(morning), *later_values(grid, after_peak, morning))
        days.append(Day(bids, sales, mixes, value, water_value))
        progress(len(days) / grid.days)
    return days[::-1]
