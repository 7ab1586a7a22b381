"""The certificate of a game in offer curves: the reported offers clear, and no firm gains by any other offer.

Whatever a firm offers, the outcome is a point on the demand that its rivals' offers leave. That curve is scanned on a
grid of prices around the reported one, and every peak on the grid is refined.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.fields import Floats
from solvers.certificates.verdict import Violation, worst
from solvers.fitted.game import WITHHOLDING, Game, Offered
from solvers.kernels import inlined_kernel, inner_kernel, kernel

# Offsets from the reported price, as shares of its size. With straight offers profit has one peak, and few will do.
_SPREAD = 2.0 ** np.concatenate([np.arange(-12, -4, 2), np.arange(-4, 1, 0.5), np.arange(1, 12, 2)])
FINE_GRID, COARSE_GRID = (np.concatenate([-part[::-1], [0.0], part]) for part in (_SPREAD, _SPREAD[[0, 4, -1]]))
REFINEMENTS = 24
GOLDEN = 0.381966
# Columns of one period's table of sellers. SHIFT is what is withheld, or for a straight offer its output at no price.
# REACH is the output at a price of one above the intercept, and OFFER is room for the offer at a trial price.
INTERCEPT, COEFFICIENT, EXPONENT, LEAST, CONTRACTS, SHIFT, SLOPE, FOLLOWS_COST, REACH, OFFER = range(10)


def offer_violations(
    game: Game, outcome: Offered, served: Floats, unserved: Floats, names: Sequence[str], sizes: tuple[float, float]
) -> Iterator[Violation]:
    """`sizes` are the market's peak load and typical price."""
    (price, output, slope), (power, price_size) = outcome, sizes
    wanted = np.maximum(game.load_at_zero - game.demand_slope * price, 0.0)
    yield worst("the power balance", np.abs(output.sum(axis=1) + game.netted - served) / power)
    yield worst("the demand curve", np.abs(wanted - served - unserved) / power)
    yield worst("the price cap", (price - game.cap) / price_size)
    cheap_shortage = np.minimum(np.abs(unserved) / power, (game.cap - price) / price_size)
    yield worst("the rule that load goes unserved only at the cap", np.maximum(cheap_shortage, -unserved / power))
    yield worst("the minimum output", (game.least - output) / power, names)
    yield worst("the capacity", np.where(game.is_present, 0.0, output - game.least) / power, names)
    yield worst("the rule that offers rise with the price", -slope * price_size / power, names)


def offer_gains(game: Game, outcome: Offered, conduct: int, typical_price: float) -> Floats:
    """Money per hour, by period and seller."""
    price, output, slope = outcome
    at_cost, exposed = game.supply_at_cost(price), price[:, None] * (output - game.contracts)
    follows_cost = game.is_present & (~game.is_strategic | (conduct == WITHHOLDING))
    shift = np.where(follows_cost, game.is_strategic * (at_cost - output), output - slope * price[:, None])
    columns = game.intercept, game.coefficient, game.exponent, game.least, game.contracts, shift, slope, follows_cost
    reach = game.coefficient ** (-1 / np.maximum(game.exponent, 1))
    sellers = np.stack(np.broadcast_arrays(*columns, reach, 0.0), axis=-1)
    grid = COARSE_GRID if (game.exponent == 1).all() else FINE_GRID
    best = _best_profits(game, sellers, price, grid, typical_price)
    taking = price[:, None] * at_cost - game.cost(at_cost)
    gain = np.where(game.is_strategic, best, taking) - (exposed - game.cost(output))
    # Where minimum outputs alone meet a fixed load, nobody has anything to withhold and nothing more can be sold.
    spare = game.load_at_zero - game.netted - game.least.sum(axis=1)
    has_no_say = ((game.demand_slope == 0) & (spare <= 1e-10 * game.load_at_zero.max()))[:, None] & game.is_strategic
    return np.where(game.is_present & ~has_no_say, np.maximum(gain, 0.0), 0.0)


@kernel
def _best_profits(game: Game, tables: Floats, prices: Floats, grid: Floats, typical_price: float) -> Floats:
    best = np.full_like(game.least, -np.inf)
    points, left, own = np.empty(len(grid)), np.empty(len(grid)), np.empty((len(grid), len(game.exponent)))
    profit = np.empty(len(grid) + 1)
    for period, sellers in enumerate(tables):
        line, cap = (game.load_at_zero[period], game.demand_slope[period], game.netted[period]), game.cap[period]
        for place, offset in enumerate(grid):
            points[place] = min(prices[period] + offset * max(abs(prices[period]), typical_price), cap)
            _fill_offers(sellers, points[place])
            for seller in range(len(sellers)):
                own[place, seller] = sellers[seller, OFFER]
            left[place] = _demand(line, points[place]) - own[place].sum()
        for firm in range(len(sellers)):
            if not (game.is_strategic[firm] and game.is_present[period, firm]):
                continue
            for place in range(len(grid)):
                profit[place] = _profit(sellers, firm, points[place], left[place] + own[place, firm], cap)
            profit[-1] = -np.inf
            for place in range(len(grid)):
                if profit[place - 1] < profit[place] >= profit[place + 1]:
                    ends = points[max(place - 1, 0)], points[place], points[min(place + 1, len(grid) - 1)]
                    best[period, firm] = max(
                        best[period, firm], _refined(sellers, firm, line, cap, ends, profit[place])
                    )
    return best


@inlined_kernel
def _demand(line: tuple[float, float, float], price: float) -> float:
    return max(line[0] - line[1] * price, 0.0) - line[2]


@inlined_kernel
def _at_cost(sellers: Floats, seller: int, price: float) -> float:
    output = max(price - sellers[seller, INTERCEPT], 0.0) / sellers[seller, COEFFICIENT]
    if sellers[seller, EXPONENT] != 1:
        output **= 1 / sellers[seller, EXPONENT]
    return max(output, sellers[seller, LEAST])


@inlined_kernel
def _fill_offers(sellers: Floats, price: float) -> None:
    shape, root = (0.0, 0.0), 0.0
    for seller in range(len(sellers)):
        least, shift = sellers[seller, LEAST], sellers[seller, SHIFT]
        if not sellers[seller, FOLLOWS_COST]:
            offer = shift + sellers[seller, SLOPE] * price
        elif sellers[seller, EXPONENT] <= 1:
            offer = _at_cost(sellers, seller, price) - shift
        else:
            # Shares of one curve have the same root, which takes most of the time.
            if shape != (sellers[seller, INTERCEPT], sellers[seller, EXPONENT]):
                shape = sellers[seller, INTERCEPT], sellers[seller, EXPONENT]
                root = max(price - shape[0], 0.0) ** (1 / shape[1])
            offer = max(root * sellers[seller, REACH], least) - shift
        sellers[seller, OFFER] = max(offer, least)


@inlined_kernel
def _profit(sellers: Floats, firm: int, price: float, residual: float, cap: float) -> float:
    if residual < sellers[firm, LEAST]:
        return -np.inf
    # At the cap, selling less leaves the price where it is.
    output, power = min(residual, _at_cost(sellers, firm, cap)) if price == cap else residual, sellers[firm, EXPONENT]
    mean_rise = sellers[firm, COEFFICIENT] * (output if power == 1 else output**power) / (power + 1)
    return price * (output - sellers[firm, CONTRACTS]) - output * (sellers[firm, INTERCEPT] + mean_rise)


@inner_kernel
def _refined(
    sellers: Floats,
    firm: int,
    line: tuple[float, float, float],
    cap: float,
    ends: tuple[float, float, float],
    best: float,
) -> float:
    """Golden-section search between two prices, from a better one between them."""
    low, middle, high = ends
    for _ in range(REFINEMENTS if high - low < 1e-3 * abs(middle) else 2 * REFINEMENTS):
        trial = middle + GOLDEN * (high - middle if high - middle > middle - low else low - middle)
        residual = _demand(line, trial)
        _fill_offers(sellers, trial)
        for rival in range(len(sellers)):
            if rival != firm:
                residual -= sellers[rival, OFFER]
        profit = _profit(sellers, firm, trial, residual, cap)
        if profit > best:
            low, high = (middle, high) if trial > middle else (low, middle)
            middle, best = trial, profit
        else:
            low, high = (low, trial) if trial > middle else (trial, high)
    return best
