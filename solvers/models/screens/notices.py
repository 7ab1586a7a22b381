"""What a reader must know about how a market was counted."""

from collections.abc import Iterator

from schemas.market import Market
from schemas.models.screens import ScreenedFirm, ScreensOptions
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.grid import SPREAD, Grid
from solvers.models.screens.figures import Figures
from solvers.models.screens.supply import Supply
from solvers.notices import in_periods, listed


def finding_warnings(supply: Supply, firms: dict[str, ScreenedFirm], options: ScreensOptions) -> Iterator[str]:
    if (is_short := supply.margin < 0).any():
        yield (
            f"Supply is short of the load {in_periods(is_short)}. There every firm counts as pivotal, whatever its "
            "size or contracts, and the pivotal group size is 0."
        )
    if (is_tight := _is_tight(supply, options)).any():
        yield (
            f"Supply is below {options.rsi_threshold:g} times the load {in_periods(is_tight)}. There every firm's "
            "residual supply index is below the threshold, whatever its size or contracts."
        )
    if (is_idle := supply.load == 0).any():
        yield f"There is no load {in_periods(is_idle)}, so the residual supply index is null and nobody is pivotal."
    if not any(firm.strategic for firm in firms.values()):
        yield "No firm is strategic, so nobody is screened."
    if large := _pivotal_price_takers(firms):
        yield (
            f"Price takers are in no HHI, group or merger, but the load cannot always be met without {listed(large)}. "
            "Make strategic any of them that is one decision maker."
        )


def _is_tight(supply: Supply, options: ScreensOptions) -> Mask:
    return (supply.margin >= 0) & (supply.total < options.rsi_threshold * supply.needed)


def _pivotal_price_takers(firms: dict[str, ScreenedFirm]) -> list[str]:
    return [name for name, firm in firms.items() if not firm.strategic and firm.pivotal_hours > 0]


def area_findings(supply: Supply, figures: Figures, options: ScreensOptions) -> Iterator[str]:
    """Warnings with a gap for the names of the areas in which they hold."""
    if (supply.margin < 0).any():
        yield "Supply with imports is at times short of the load in {}. Every firm listed there then counts as pivotal."
    if _is_tight(supply, options).any():
        yield (
            f"Supply with imports is at times below {options.rsi_threshold:g} times the load in {{}}. The index of "
            "every firm listed there is then below the threshold, whatever its size or contracts."
        )
    if _pivotal_price_takers(figures.firms):
        yield "A price taker is at times pivotal in {}. It is never flagged, so make it strategic if it decides as one."
    if figures.summary.merger_pairs > options.max_mergers and options.detail != "summary":
        yield f"Only the {options.max_mergers:,} largest mergers are listed in {{}}; see options.max_mergers."


def network_warnings(market: MarketArrays, grid: Grid) -> Iterator[str]:
    yield (
        "The figures for the whole market take all nodes as one, as if no line between them had a limit. An area "
        "imports up to the capacity of its boundary lines, which overstates supply where the load flow or other "
        "lines' limits let in less. Imports are in no firm's share, HHI or merger."
    )
    if neighbours := _ever(grid.node_names, grid.is_neighbour[None]):
        yield f"Neighbouring markets are in no area, and supply all that their lines carry: {neighbours}."
    if abroad := _ever(market.unit_names, grid.is_neighbour[market.node][None]):
        yield f"Units in a neighbouring market add nothing to what its lines carry, and are not counted: {abroad}."
    is_abroad = (grid.contract_node != SPREAD) & grid.is_neighbour[grid.contract_node]
    if sellers := _ever(market.firm_names, is_abroad & (market.contracts != 0)):
        yield f"The contracts of {sellers} settle in a neighbouring market, and are not counted."


def counting_warnings(market: MarketArrays, supply: Supply, options: ScreensOptions) -> Iterator[str]:
    units, firms, stores = market.unit_names, market.firm_names, market.stores
    curves = [curve for _, curve in market.grid.consumers] if market.grid else [market.demand]
    if any(curve.is_elastic for curve in curves):
        yield (
            "The screens take the load at the reference price, and do not use the slope or elasticity of demand. "
            "A firm that is pivotal here would lose some of that load by raising the price."
        )
    if hydro := listed(units[unit] for unit in stores.unit[stores.is_hydro]):
        yield (
            f"Peak shaving sets the supply of {hydro} in each period, whatever the costs and end values."
            if options.hydro == "peak_shaving"
            else f"The energy, inflow and reservoir of {hydro} are not used: hydro counts at its available capacity in "
            "every period, which overstates supply if water is short. Set options.hydro to peak_shaving to heed them."
        )
    if storage := listed(units[unit] for unit in stores.unit[~stores.is_hydro]):
        yield (
            f"The pump, efficiency and reservoir of {storage} are not used: storage counts at its available capacity "
            "in every period, and pumping adds no load."
        )
    if options.must_run == "withholdable" and (must_run := _ever(units, (market.min_output > 0) & ~market.takes_price)):
        yield (
            f"The must-run or minimum output of {must_run} counts as supply that the owner can withhold. "
            "Set options.must_run to committed if it cannot."
        )
    is_dear = (market.marginal_cost > market.demand.cap[:, None]) & (market.max_output > 0)
    if dear := _ever(units, is_dear):
        yield f"Capacity counts as supply even where it costs more than price_cap, as for {dear}."
    if oversold := _ever(firms, market.contracts > supply.capacity * (1 + supply.rounding)):
        yield f"The contracts of {oversold} exceed available capacity at times, and count only up to it."
    if buyers := _ever(firms, market.contracts < 0):
        yield f"A firm can withhold only its own capacity, so the forward purchases of {buyers} are not counted."
    if partial := _ever(firms, ((market.conduct > 0) & (market.conduct < 1))[None]):
        yield f"A firm is either strategic or a price taker here, so the conduct of {partial} counts as 1."


def _ever(names: list[str], holds: Mask) -> str:
    """The names whose column holds in some period."""
    return listed(name for name, column in zip(names, holds.T, strict=True) if column.any())


def unused_prices(market: Market) -> Iterator[str]:
    is_given = {
        "price_cap": market.price_cap is not None,
        "marginal_cost": any(unit.marginal_cost != 0 for unit in market.units),
        "cost_slope": any(unit.cost_slope for unit in market.units),
        "cost_exponent": any(unit.cost_exponent != 1 for unit in market.units),
        "contract_price": any(firm.contract_price is not None for firm in market.owners()),
        "the lines' reactance": any(line.reactance for line in market.lines),
        "the lines' cost": any(line.cost for line in market.lines),
    }
    if unused := ", ".join(field for field, given in is_given.items() if given):
        yield f"The screens compare quantities alone, and do not use: {unused}."
