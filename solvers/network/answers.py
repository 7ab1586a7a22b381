"""The dispatches of a game in quantities on a network, best first."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from schemas.fields import Floats, Mask
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.network.conflicts import refuse_if_network_conflicts
from solvers.network.optimum import Optimum
from solvers.network.outcome import dispatch_on, nodal_of, tidied
from solvers.network.scope import ScopeSearch
from solvers.network.slopes import settled, slopes_after_jumps, starting_slopes
from solvers.network.supply import Fleet
from solvers.program.lowest_duals import lowest_duals
from solvers.program.price_ranges import FAR, Choice
from solvers.progress import Progress, part_of, unreported


class _Game:
    """Solves the market at any slopes, and remembers which limits it has had to hold."""

    def __init__(self, market: MarketArrays) -> None:
        self._market, self.by_angles = market, False
        self._watched: Mask | None = None
        self._search = ScopeSearch(market)
        self._optimum: Optimum[Fleet] | None = None

    @property
    def optimum(self) -> Optimum[Fleet]:
        assert self._optimum is not None
        return self._optimum

    def at(self, price_slope: Floats, progress: Progress) -> Dispatch:
        """Ties are left as they fall, unless load is shed or output dumped, which bears on the slopes."""
        # A year's program is too large to hold twice.
        self._optimum = None
        self._optimum = optimum = Optimum(
            self._market,
            partial(Fleet, price_slope=price_slope),
            price_slope,
            refuse_if_network_conflicts,
            progress,
            by_angles=self.by_angles,
            watched=self._watched,
            search=self._search,
        )
        self._watched, self.by_angles = optimum.watched, optimum.by_angles
        dispatch = self._dispatch(optimum.solution.flow, optimum.solution.dual)
        if (price_slope.any() and dispatch.unserved.any()) or (self._market.conduct.any() and dispatch.dumped.any()):
            return self._dispatch(optimum.evenest_flow(), optimum.solution.dual)
        return dispatch

    def answers(self) -> Iterator[tuple[Dispatch, str]]:
        market, optimum = self._market, self.optimum
        water, (nodes, lines) = optimum.formulation.supply.rivers.water, optimum.price_choices()
        choices, hydro = (nodes, Choice(water, nodes.weights), lines), water[:, market.stores.is_hydro]
        far = FAR * optimum.largest_price()
        lowest = lowest_duals(optimum.program, optimum.solution, choices, hydro, far)
        flow = optimum.evenest_flow()
        if lowest is not None:
            yield self._dispatch(flow, lowest), optimum.method
        yield self._dispatch(flow, optimum.solution.dual), f"{optimum.method}, with the solver's own prices"

    def _dispatch(self, flow: Floats, dual: Floats) -> Dispatch:
        market, optimum, fleet = self._market, self.optimum, self.optimum.formulation.supply
        prices, (output, pumping) = tidied(market, optimum.in_money(dual)), fleet.schedule(flow)
        online, values = fleet.running(flow)[1], optimum.run_values(output, prices)
        output[:, market.stores.unit] -= pumping
        dispatch = dispatch_on(
            fleet.rivers, market, nodal_of(optimum.formulation, flow, prices, output), output, pumping, flow, prices
        )
        return replace(dispatch, online=online, run_values=values)


def dispatch_at(market: MarketArrays, price_slope: Floats, progress: Progress) -> Dispatch:
    game = _Game(market)
    game.at(price_slope, progress)
    return next(game.answers())[0]


def network_answers(market: MarketArrays, progress: Progress) -> Iterator[tuple[Dispatch, str]]:
    """Later ones are worked out only if the earlier are turned down."""
    game = _Game(market)
    dispatch = settled(market, game.at, starting_slopes(market), part_of(progress, 0, 0.9))
    yield from game.answers()
    slope = game.optimum.price_slope
    if (jumped := slopes_after_jumps(market, dispatch)) is not None:
        settled(market, game.at, jumped, unreported)
        yield from game.answers()
    elif not game.by_angles:
        game.by_angles = True
        game.at(slope, unreported)
        yield from game.answers()
