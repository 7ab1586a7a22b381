"""One day's off-peak quantity game, at every pair of stocks.

Of the pure equilibria it takes the one that sells the most, and then the one that leaves the stocks most even. Where
there is none, the search for a mixed one starts where one firm makes a best reply and the other has least to gain.
"""

import numpy as np

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid
from solvers.certificates.dry_season_strategies import Mixes, Steps, both_coin_sides
from solvers.kernels import kernel
from solvers.models.dry_season.mixing import solve_mixes

# Payoffs that differ by less than this share of one step sold at the cap are equal but for rounding.
TIE = 1e-9


def solve_offpeak(grid: Grid, tomorrow: Floats, shape: tuple[int, int]) -> tuple[Steps, Mixes, Floats]:
    """Each firm's sales, mixes and value, by the water used at the end of the peak."""
    # Counting all used water as sold off-peak shifts payoffs by a constant, and lets one table serve every game.
    worth = grid.discount * tomorrow + grid.offpeak_price * np.indices(tomorrow.shape[1:])
    first_worth, second_worth = np.ascontiguousarray(worth[0].T), worth[1]
    first_best, first_ends = _best_replies(first_worth, shape[0], grid.offpeak_limit)
    second_best, second_ends = _best_replies(second_worth, shape[1], grid.offpeak_limit)

    sales, gain = np.zeros((2, *shape), dtype=np.int32), np.full(shape, np.inf)
    lead = grid.stocks[0] - grid.stocks[1]
    _choose(first_worth, first_best, second_worth, second_best, second_ends, grid.offpeak_limit, lead, sales, gain)
    # Every equilibrium has been seen by now. The other games also get the pairs in which firm 1 replies.
    mirrored, mirrored_gain = sales[::-1].transpose(0, 2, 1).copy(), gain.T.copy()
    _choose(
        second_worth,
        second_best,
        first_worth,
        first_best,
        first_ends,
        grid.offpeak_limit,
        -lead,
        mirrored,
        mirrored_gain,
    )
    sales = mirrored[::-1].transpose(0, 2, 1).copy()

    used = np.indices(shape)
    value = np.zeros(sales.shape)
    for side in both_coin_sides(grid, used, sales):
        value += (grid.offpeak_price * side + grid.discount * tomorrow[:, *(used + side)]) / 2
    mixes, mixed_value = solve_mixes(grid, tomorrow, sales, mirrored_gain.T > 0, TIE)
    value[:, *mixes.used] = mixed_value
    return sales, mixes, value


@kernel
def _best_replies(worth: Floats, starts: int, limit: int) -> tuple[Floats, Steps]:
    """`worth` is by the rival's end and the firm's. By its start and the rival's end: the best, and where it lies."""
    rival_ends, own_ends = worth.shape
    best, ends = np.empty((starts, rival_ends)), np.empty((starts, rival_ends, 2), dtype=np.int32)
    for rival in range(rival_ends):
        top, least, most = -np.inf, own_ends, own_ends
        for start in range(starts - 1, -1, -1):
            furthest = min(start + limit, own_ends - 1)
            # Each start has one new choice. The rest need a fresh look only when a best one goes out of reach.
            if most > furthest:
                top, least, most = worth[rival, start : furthest + 1].max(), start, furthest
            elif worth[rival, start] >= top - TIE:
                top, least = max(top, worth[rival, start]), start
            while least < most and worth[rival, least] < top - TIE:
                least += 1
            while least < most and worth[rival, most] < top - TIE:
                most -= 1
            best[start, rival] = top
            ends[start, rival, 0], ends[start, rival, 1] = least, most
    return best, ends


@kernel
def _choose(
    worth: Floats,
    best: Floats,
    rival_worth: Floats,
    rival_best: Floats,
    rival_ends: Steps,
    limit: int,
    lead: int,
    sales: Steps,
    gains: Floats,
) -> None:
    """Improves `sales` and `gains` with the pairs in which the rival makes a best reply to the firm's sale."""
    for start in range(gains.shape[0]):
        for rival_start in range(gains.shape[1]):
            least_gain = gains[start, rival_start]
            if least_gain == 0:
                continue
            sale, rival_sale = int(sales[0, start, rival_start]), int(sales[1, start, rival_start])
            held = lead - start + rival_start
            total, gap = sale + rival_sale, _unevenness(held, held - sale + rival_sale)
            for end in range(min(start + limit, worth.shape[1] - 1), start - 1, -1):
                for reply in range(rival_ends[rival_start, end, 1], rival_ends[rival_start, end, 0] - 1, -1):
                    sold = end - start + reply - rival_start
                    if least_gain == 0 and sold < total:
                        break
                    gain = best[start, reply] - worth[reply, end]
                    if gain > least_gain + TIE or rival_worth[end, reply] < rival_best[rival_start, end] - TIE:
                        continue
                    gain = gain if gain > TIE else 0.0
                    uneven = _unevenness(held, lead - end + reply)
                    if gain < least_gain - TIE or sold > total or (sold == total and uneven < gap):
                        least_gain, total, gap, sale, rival_sale = gain, sold, uneven, end - start, reply - rival_start
            gains[start, rival_start] = least_gain
            sales[0, start, rival_start], sales[1, start, rival_start] = sale, rival_sale


@kernel
def _unevenness(lead_before: int, lead_after: int) -> float:
    """Of two ways to leave the same gap between the stocks, the one that keeps the same firm ahead counts as less."""
    return abs(lead_after) + (0.5 if np.sign(lead_before) * lead_after < 0 else 0.0)
