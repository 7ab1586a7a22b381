"""The equilibrium of any number of identical bidders (Stacchetti's appendix solves three).

When each of n rivals is below a bid x with chance F, the number below it is binomial. A firm is indifferent where

    E[exposed volume] = n · E[volume lost to one more rival] · (x − cost) · dF/dx,

which is followed down from F = 1 at the cap. Firms that are oversold even when first also bid below cost: the same
equation is then followed up from the lowest bid. Whatever chance is left goes on the cost itself.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import gammaln

from schemas.fields import Floats
from solvers.auction.game import Game
from solvers.models.mixed_bidding.strategies import NEAR_ZERO, Profile, Strategy, mirrored, sure
from solvers.models.mixed_bidding.volumes import exposed_volume, lost_volume, sets_price

DEEPEST = -np.log(NEAR_ZERO)


def identical_profile(game: Game) -> Profile:
    count, capacity, cost = len(game.cost), game.capacity[:, 0], game.cost[0]
    exposed = np.array([exposed_volume(game, 0, rank * capacity) for rank in range(count)])
    last_always_sets = (sets_price(game, 0, (count - 1) * capacity) == game.is_contested).all()
    if count == 1 or (last_always_sets and exposed[-1] > 0 and cost < game.cap):
        bid = game.cap if exposed[-1] > 0 else game.lowest_bid if exposed[-1] < 0 else cost
        return Profile("price_setter", [*[[sure(cost)]] * (count - 1), [sure(bid)]])

    lost = np.array([lost_volume(game, 0, rank * capacity, capacity) for rank in range(count - 1)])
    above, start = _above_cost(exposed, lost, cost, game.cap)
    below, end = _above_cost(-exposed[::-1], lost[::-1], -cost, -game.lowest_bid)
    strategy = [*mirrored(below), sure(cost, min(1 - end, start), start), *above]
    return Profile("mixed" if above or below else "bertrand", [strategy] * count)


def _above_cost(exposed: Floats, lost: Floats, cost: float, cap: float) -> tuple[Strategy, float]:
    """The bids above cost, and the probability at which they start."""
    if exposed[-1] <= 0 or cost >= cap:
        return [], 1.0
    # Raised to the same degree as `exposed`, so that both are means over one binomial.
    ranks = np.arange(len(exposed))
    swing = (ranks[-1] - ranks) * np.append(lost, 0.0) + ranks * np.append(0.0, lost)
    matters = (exposed != 0) | (swing != 0)
    volumes, ahead, behind = np.array([exposed, swing])[:, matters], ranks[matters], ranks[::-1][matters]
    log_ways = -gammaln(ahead + 1) - gammaln(behind + 1)

    # The state is F and log((cap − cost) / (x − cost)). Either may stand still, so the path goes by their sum.
    def direction(_length: float, state: Floats) -> list[float]:
        share = min(max(state[0], 1e-300), 1 - 1e-16)
        log_chance = log_ways + ahead * np.log(share) + behind * np.log1p(-share)
        gained, risked = volumes @ np.exp(log_chance - log_chance.max())
        total = abs(gained) + risked or 1.0
        return [-gained / total, risked / total]

    def unfinished(_length: float, state: Floats) -> float:
        return float(min(state[0], DEEPEST - state[1]))

    unfinished.terminal = True  # type: ignore[attr-defined]
    path = solve_ivp(
        direction, (0, DEEPEST + 2), [1.0, 0.0], "LSODA", dense_output=True, events=unfinished, rtol=1e-12, atol=1e-14
    )
    start = float(path.y[0, -1]) if path.y[0, -1] > 1e-12 else 0.0

    def curve(along: Floats) -> tuple[Floats, Floats]:
        share, depth = path.sol(np.interp(1 - along, np.linspace(0, 1, len(path.t)), path.t))
        bid = np.where(along == 1, cap, cost + (cap - cost) * np.exp(-depth))
        return bid, np.where(along == 0, start, np.maximum(share, start))

    return [curve], start
