"""An equilibrium in affine supply functions: each firm offers a straight line, and is paid the clearing price.

With marginal cost a + c·q a firm offers β(p − a), where β = R / (1 + c·R), and R is the slope of demand plus that of
all other offers. Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, section 1.2.
"""

from typing import Any

from schemas.faults import InputError
from schemas.models.supply_function import SupplyFunctionFirm, SupplyFunctionRequest
from solvers.fitted.game import SUPPLY_FUNCTIONS, Game
from solvers.fitted.play import WARM_UP, play, prepare, report
from solvers.progress import Progress

__all__ = ["WARM_UP", "solve"]


def solve(request: SupplyFunctionRequest, progress: Progress) -> dict[str, Any]:
    prepared = prepare(request, SUPPLY_FUNCTIONS, progress)
    _refuse_too_few_firms(prepared.fitted.game)
    outcome = play(prepared, SUPPLY_FUNCTIONS)
    fields, slope = report(request, prepared, outcome, SUPPLY_FUNCTIONS), prepared.by_firm(outcome.slope)
    for firm, (name, common) in enumerate(fields.get("firms", {}).items()):
        slopes = {"supply_slope": slope[outcome.price.argmax(), firm], "offer_slope": slope[:, firm]}
        fields["firms"][name] = SupplyFunctionFirm(**dict(common), **slopes)
    return fields | {"method": "affine supply functions on fitted costs"}


def _refuse_too_few_firms(game: Game) -> None:
    if 0 < len(game.is_strategic) <= 2 and game.is_strategic.all() and not game.demand_slope.any():
        detail = (
            "One or two firms facing fixed demand have no equilibrium in affine supply functions: each would always "
            "offer less than the other. Give linear demand, or use the withholding or pool_auction model."
        )
        raise InputError.at("/market/demand/kind", detail)
