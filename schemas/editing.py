"""Makes changes to a market. The market itself is never altered, and parts that do not change are shared."""

from collections.abc import Callable, Sequence
from typing import Any

from schemas.changes import Change
from schemas.edits import assets, demand, ownership, scaling, setting
from schemas.edits.blaming import blamed
from schemas.edits.named_series import series_first
from schemas.edits.parts import Part
from schemas.edits.scaling import SCALED_FIELDS
from schemas.faults import InputError, under
from schemas.market import Market
from schemas.market_checks import market_faults
from schemas.series import SeriesReader
from schemas.varying import without_superseded

__all__ = ["SCALED_FIELDS", "Part", "changed"]

_EDITS: dict[str, Callable[[Market, Any, SeriesReader], Market]] = {
    "merge": ownership.merge,
    "transfer": ownership.transfer,
    "contract": ownership.contract,
    "elasticity": demand.elasticity,
    "price_cap": demand.price_cap,
    "scale": scaling.scale,
    "shift": scaling.shift,
    "set": setting.set_field,
    "add_unit": assets.add_unit,
    "remove_unit": assets.remove_unit,
    "add_line": assets.add_line,
    "remove_line": assets.remove_line,
}


def changed(market: Market, changes: Sequence[Change], at: str = "/changes") -> Market:
    """Raises `InputError`, with a pointer under `at`, for a change that does not fit the market as it then stands.

    Give all changes in one call: a scaled series reaches what was worked out from it only within that call.
    """
    if not changes:
        return market
    reader, given = SeriesReader(market), market.series
    for index in series_first(market, changes, at):
        change, series = changes[index], market.series
        try:
            market = _EDITS[change.op](market, change, reader)
        except InputError as refusal:
            raise InputError(under(f"{at}/{index}", refusal.faults)) from None
        if market.series is not series:
            market = without_superseded(market, given)
            reader = SeriesReader(market)
    market = assets.without_idle_factors(market)
    if faults_after := list(market_faults(market)):
        raise InputError(blamed(fault, market, changes, at) for fault in faults_after)
    return market
