"""The fields that only `competitive`, `cournot`, `best_response` and `reserves` honour."""

from schemas.market import Market, Unit


def has_water_rules(unit: Unit) -> bool:
    is_cyclic = unit.reservoir is not None and unit.reservoir.cyclic
    return bool(unit.downstream is not None or unit.min_release != 0 or unit.standing_loss or is_cyclic)


def is_coupled(market: Market, commits: bool) -> bool:
    """Whether it has a rule that a merit order around the stores cannot keep."""
    return market.price_floor is not None or any(
        has_water_rules(unit) or unit.has_ramps or (commits and unit.can_stop) for unit in market.units
    )


def owners_on_one_river(market: Market) -> tuple[str, str] | None:
    """The first station whose water reaches another owner's, and that one. A unit without a firm is its own owner."""
    firm_of = {unit.name: unit.firm for unit in market.units}
    for unit in market.units:
        if unit.downstream is not None and (unit.firm is None or unit.firm != firm_of[unit.downstream]):
            return unit.name, unit.downstream
    return None
