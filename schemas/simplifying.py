"""The rules that only some models honour: where a market states them, and how they are refused or dropped."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from schemas.coupling_checks import COMMITMENT_FIELDS, given_fields
from schemas.faults import Fault, listed
from schemas.market import Market, Reservoir, Unit

COUPLED_MODELS = ("competitive", "cournot", "best_response", "reserves")


class Rule(NamedTuple):
    wording: str
    fields: tuple[str, ...] = ()
    """The fields of a unit that state it."""
    dropped_with: tuple[str, ...] = ()
    stand_in: str | None = None
    """What a user can state in its place, where no market without it is a simpler form of the same one."""


RAMPS = Rule("ramp limits", ("ramp_up", "ramp_down"), ("initial_output",))
# A minimum that held only while the unit was online must not come to hold always.
STARTS = Rule("starts, no-load costs and minimum times", COMMITMENT_FIELDS, ("initially_on", "can_stop", "min_output"))
STANDING_LOSS = Rule("standing loss", ("standing_loss",))
LEAST_RELEASE = Rule("minimum release", ("min_release",))
RIVER = Rule("river", ("downstream",), ("delay", "conversion"), "Give each station all its water as its own inflow")
CYCLE = Rule("cyclic reservoir", stand_in="Give an initial level in place of cyclic")
DELAY = Rule("river delay", stand_in="Set delay to 0, with periods that are long beside it")
FLOOR = Rule("price_floor")
UNIT_RULES = (RAMPS, STARTS, STANDING_LOSS, LEAST_RELEASE, RIVER)


class Use(NamedTuple):
    """One place at which a market states a rule."""

    rule: Rule
    unit: Unit | None
    pointer: str


def uses_in(market: Market) -> Iterator[Use]:
    for index, unit in enumerate(market.units):
        for rule in UNIT_RULES:
            if not unit.model_fields_set.isdisjoint(rule.fields) and (given := given_fields(unit, rule.fields)):
                yield Use(rule, unit, f"/market/units/{index}/{given[0]}")
        if unit.reservoir is not None and unit.reservoir.cyclic:
            yield Use(CYCLE, unit, f"/market/units/{index}/reservoir/cyclic")
    if market.price_floor is not None:
        yield Use(FLOOR, None, "/market/price_floor")


def delays_in(market: Market) -> Iterator[Use]:
    """For a model that honours rivers whose water arrives at once."""
    return (Use(DELAY, unit, f"/market/units/{index}/delay") for index, unit in enumerate(market.units) if unit.delay)


def without(market: Market, uses: Sequence[Use]) -> Market:
    resets: dict[str | None, dict[str, Any]] = {}
    for rule, unit, _ in uses:
        fields = resets.setdefault(unit.name if unit else None, {})
        fields |= {field: Unit.model_fields[field].default for field in (*rule.fields, *rule.dropped_with)}
        if rule is CYCLE:
            fields["reservoir"] = Reservoir(initial=0.0)
        elif rule is FLOOR:
            fields["price_floor"] = None
    units = [unit.model_copy(update=resets[unit.name]) if unit.name in resets else unit for unit in market.units]
    return market.model_copy(update={"units": units, **resets.get(None, {})})


def refusals(uses: Iterable[Use], model: str, way_out: str = "") -> Iterator[Fault]:
    """One for each rule. `way_out` is a further sentence."""
    for rule, alike in _by_rule(uses).items():
        advice = rule.stand_in or "Set options.simplify to true to solve the market without that"
        detail = (
            f"The {model} model cannot honour {_in_words(rule, alike)}. {advice}, "
            f"or use one of these models: {', '.join(COUPLED_MODELS)}.{way_out}"
        )
        yield Fault(pointer=alike[0].pointer, detail=detail)


def dropping_warning(uses: Sequence[Use], was_asked_for: bool) -> str:
    by_rule = _by_rule(uses)
    what = "; ".join(_in_words(rule, alike) for rule, alike in by_rule.items())
    minimum = " A unit with such costs or times could stop, so it is given no min_output." * (STARTS in by_rule)
    if not was_asked_for:
        return f"This model does not use {what}.{minimum}"
    return (
        f"options.simplify dropped {what}.{minimum} The figures and any certificate are the simpler market's, "
        "and are not verified for the real fleet."
    )


def _by_rule(uses: Iterable[Use]) -> dict[Rule, list[Use]]:
    by_rule: dict[Rule, list[Use]] = {}
    for use in uses:
        by_rule.setdefault(use.rule, []).append(use)
    return by_rule


def _in_words(rule: Rule, uses: Iterable[Use]) -> str:
    names = listed(use.unit.name for use in uses if use.unit)
    return f"the {rule.wording} of {names or 'the market'}"
