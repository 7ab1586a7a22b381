"""Request and result of the `competitive` model."""

from collections.abc import Iterator
from typing import Literal

from schemas.couplings import has_water_rules
from schemas.faults import Fault
from schemas.fields import omitted_if_none
from schemas.integer_checks import integer_faults
from schemas.request import FleetOptions, MarketRequest, SearchOptions
from schemas.result import Commitment, DispatchResult


class HydroOptions(FleetOptions):
    """Options of the models that can schedule hydro by a rule."""

    hydro: Literal["optimal", "peak_shaving"] = "optimal"
    """`peak_shaving` schedules hydro by a rule, to level the load net of hydro, whatever the prices."""


class CompetitiveOptions(HydroOptions, SearchOptions):
    """Options of the `competitive` model."""


class CompetitiveRequest(MarketRequest):
    """Every unit takes the price."""

    model: Literal["competitive"]
    """Name of the model."""
    options: CompetitiveOptions = CompetitiveOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from peak_shaving_faults(self, self.options)
        if self.options.commitment == "integer":
            yield from self._integer_faults()

    def _integer_faults(self) -> Iterator[Fault]:
        units = self.market.units
        choices = sum(unit.can_stop and not unit.must_run for unit in units)
        yield from integer_faults(self.market, choices, self.options.water_market)
        if self.options.hydro == "peak_shaving":
            detail = "Integer commitment schedules hydro together with the plants. Use hydro: optimal, or continuous."
            yield Fault(pointer="/options/hydro", detail=detail)
        for index, unit in enumerate(units):
            if unit.cost_slope:
                detail = f"Integer commitment takes constant marginal costs. Give '{unit.name}' one, or use continuous."
                yield Fault(pointer=f"/market/units/{index}/cost_slope", detail=detail)


class CompetitiveResult(DispatchResult):
    """The dispatch of greatest surplus, and the prices that support it."""

    model: Literal["competitive"]
    """Name of the model."""
    commitment: Commitment | None = omitted_if_none()
    """Given with integer commitment only."""


def peak_shaving_faults(request: MarketRequest, options: HydroOptions) -> Iterator[Fault]:
    if options.hydro != "peak_shaving":
        return
    market = request.market
    if all(demand.kind == "price_series" for demand in market.demands().values()):
        detail = "Peak shaving levels the load, and price_series demand has none. Use hydro: optimal."
        yield Fault(pointer="/options/hydro", detail=detail)
    commits, fed = options.commitment_in(market) != "none", {unit.downstream for unit in market.units}
    for unit in (unit for unit in market.units if unit.kind == "hydro"):
        rules = {
            "has a downstream, min_release, standing_loss or cyclic reservoir": has_water_rules(unit),
            "is fed by another station": unit.name in fed,
            "has a ramp limit": unit.has_ramps,
            "can stop under commitment": commits and unit.can_stop and not unit.must_run,
        }
        if rule := next((rule for rule, applies in rules.items() if applies), None):
            detail = f"Peak shaving cannot schedule '{unit.name}', which {rule}. Use hydro: optimal."
            yield Fault(pointer="/options/hydro", detail=detail)
