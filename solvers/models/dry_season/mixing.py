"""Mixed equilibria of the off-peak games that have no pure one.

Each firm starts with one sale. While it has a better reply to its rival's mix, that sale is added to its list, and
the game between the two lists is solved again. Unplayed sales make pivoting slow, so they are dropped whenever there
are too many. More are allowed each time, so this ends.
"""

import numpy as np

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid
from solvers.certificates.dry_season_strategies import Mixes, Steps
from solvers.kernels import kernel
from solvers.models.dry_season.bimatrix import equilibrium

FIRST_UNPLAYED, MORE_UNPLAYED = 8, 2
# Where pivoting fails on the last lists, the search starts again from another pair of their sales.
MOST_RESTARTS = 8


def solve_mixes(grid: Grid, tomorrow: Floats, sales: Steps, chosen: np.ndarray, tie: float) -> tuple[Mixes, Floats]:
    """The mixes of the `chosen` games, starting from their `sales`, and what they are worth by firm and game."""
    used, lead = np.array(np.nonzero(chosen)), grid.stocks[0] - grid.stocks[1]
    is_behind = used[0] - used[1] > lead
    # A game and its mirror image share one solution, so that rounding cannot lead them to different equilibria.
    twin = _mirror_games(used, chosen.shape, lead)
    is_copy = is_behind & (twin >= 0)
    solved = np.flatnonzero(~is_copy)

    later = np.ascontiguousarray(grid.discount * tomorrow[0].T), grid.discount * tomorrow[1]
    games = np.ascontiguousarray(np.vstack([used, sales[:, *used], is_behind]).T[solved], dtype=np.int64)
    counts, values, sale, chance = _solve_games(later, games, grid.offpeak_price, grid.offpeak_limit, tie)
    starts = (np.cumsum(counts) - counts.ravel()).reshape(counts.shape)

    source = np.searchsorted(solved, np.where(is_copy, twin, np.arange(len(twin))))
    firm = np.stack([is_copy, ~is_copy]).astype(np.intp)
    mixes = Mixes(used, starts[source, firm], counts[source, firm], sale, chance)
    value = values[source, firm]
    return mixes, np.where(used[0] - used[1] == lead, value.mean(axis=0), value)


def _mirror_games(used: Steps, shape: tuple[int, ...], lead: int) -> Steps:
    """For each game, the number of the one with the stocks swapped, or -1."""
    numbers, twin = np.full(shape, -1), np.full(used.shape[1], -1)
    numbers[*used] = np.arange(used.shape[1])
    mirror = np.stack([used[1] + lead, used[0] - lead])
    exists = ((mirror >= 0) & (mirror < np.array(shape)[:, None])).all(axis=0)
    twin[exists] = numbers[*mirror[:, exists]]
    return twin


@kernel
def _solve_games(
    later: tuple[Floats, Floats], games: Steps, price: float, limit: int, tie: float
) -> tuple[Steps, Floats, Steps, Floats]:
    """`later` is each firm's value by its rival's water used and its own.

    A row of `games` holds both firms' water used, both their first sales, and the firm with more water.
    """
    counts, values = np.zeros((len(games), 2), dtype=np.int64), np.zeros((len(games), 2))
    all_sales, all_chances = [], []
    for number, game in enumerate(games):
        rich, poor = game[4], 1 - game[4]
        own, rival = slice(game[rich], game[rich] + limit + 1), slice(game[poor], game[poor] + limit + 1)
        sales, chances, worth = _solve_game(
            (later[rich][rival, own], later[poor][own, rival]), (game[2 + rich], game[2 + poor]), price, tie
        )
        for firm in range(2):
            side = int(firm != rich)
            values[number, firm] = worth[side]
            for place in range(len(sales[side])):
                if chances[side][place] > 0:
                    all_sales.append(sales[side][place])
                    all_chances.append(chances[side][place])
                    counts[number, firm] += 1
    return counts, values, np.array(all_sales, dtype=np.int32), np.array(all_chances)


@kernel
def _solve_game(
    later: tuple[Floats, Floats], start: tuple[int, int], price: float, tie: float
) -> tuple[tuple[Steps, Steps], tuple[Floats, Floats], tuple[float, float]]:
    """Both lists of sales, their chances and both values. `later` is by the rival's sale and the firm's own."""
    one, two = np.full(1, start[0]), np.full(1, start[1])
    chances, most_unplayed = (np.ones(1), np.ones(1)), FIRST_UNPLAYED
    gain, restarts = 0.0, 0
    while True:
        first_value, first_reply = _value_and_reply(later[0], price, one, chances[0], two, chances[1], tie)
        second_value, second_reply = _value_and_reply(later[1], price, two, chances[1], one, chances[0], tie)
        if first_reply < 0 and second_reply < 0:
            if gain <= tie or restarts == MOST_RESTARTS:
                return (one, two), chances, (first_value, second_value)
            one, two = np.full(1, one[restarts % len(one)]), np.full(1, two[-1 - restarts % len(two)])
            chances, most_unplayed, gain, restarts = (np.ones(1), np.ones(1)), restarts, 0.0, restarts + 1
            continue
        first, second = chances
        if len(one) + len(two) - np.count_nonzero(first) - np.count_nonzero(second) > most_unplayed:
            one, two, most_unplayed = one[first > 0], two[second > 0], most_unplayed + MORE_UNPLAYED
            first, second = first[first > 0], second[second > 0]
        one, two = _with_sale(one, first_reply), _with_sale(two, second_reply)
        known = np.concatenate((first, np.zeros(len(one) - len(first)), second, np.zeros(len(two) - len(second))))
        payoffs = _payoffs(later[0], price, one, two), _payoffs(later[1], price, two, one)
        chances, gain = equilibrium(payoffs[0], payoffs[1], known, tie / 2)


@kernel
def _value_and_reply(
    later: Floats, price: float, sales: Steps, chances: Floats, rival_sales: Steps, rival_chances: Floats, tie: float
) -> tuple[float, int]:
    """What the firm's mix earns, and the largest of the best sales not yet on its list, or -1 if none earns more."""
    earned, value = np.zeros(later.shape[1]), 0.0
    for place, rival_sale in enumerate(rival_sales):
        if rival_chances[place] > 0:
            for sale in range(len(earned)):
                earned[sale] += rival_chances[place] * (price * sale + later[rival_sale, sale])
    for place, sale in enumerate(sales):
        value += chances[place] * earned[sale]
        earned[sale] = -np.inf
    most, reply = earned.max(), len(earned) - 1
    if most <= value + tie:
        return value, -1
    while earned[reply] < most - tie / 2:
        reply -= 1
    return value, reply


@kernel
def _with_sale(sales: Steps, sale: int) -> Steps:
    if sale < 0:
        return sales
    longer = np.full(len(sales) + 1, sale)
    for place, known in enumerate(sales):
        longer[place] = known
    return longer


@kernel
def _payoffs(later: Floats, price: float, sales: Steps, rival_sales: Steps) -> Floats:
    payoffs = np.empty((len(rival_sales), len(sales)))
    for row, rival_sale in enumerate(rival_sales):
        for column, sale in enumerate(sales):
            payoffs[row, column] = price * sale + later[rival_sale, sale]
    return payoffs
