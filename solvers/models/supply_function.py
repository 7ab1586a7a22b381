"""An equilibrium in affine supply functions: each firm offers a straight line, and is paid the clearing price.

With marginal cost a + c·q a firm offers β(p − a), where β = R / (1 + c·R), and R is the slope of demand plus that of
all other offers. Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, section 1.2.
An offer stops at the firm's capacity, as in Baldick, Grant and Kahn (2004).
"""

from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.models.supply_function import SupplyFunctionFirm, SupplyFunctionRequest
from solvers.fitted.equilibrium import Game, equilibrium_in_offers
from solvers.fitted.game import SUPPLY_FUNCTIONS
from solvers.fitted.play import WARM_UP, prepare, report
from solvers.progress import Progress

__all__ = ["WARM_UP", "solve"]


def solve(request: SupplyFunctionRequest, progress: Progress) -> dict[str, Any]:
    prepared = prepare(request, SUPPLY_FUNCTIONS, progress)
    _refuse_too_few_firms(prepared.game)
    outcome = equilibrium_in_offers(prepared.game)
    fields, slope = report(request, prepared, outcome), prepared.by_firm(outcome.offers.slope)
    for firm, (name, common) in enumerate(fields.get("firms", {}).items()):
        slopes = {"supply_slope": slope[outcome.dispatch.price.argmax(), firm], "offer_slope": slope[:, firm]}
        fields["firms"][name] = SupplyFunctionFirm(**dict(common), **slopes)
    return fields | {"method": "affine supply functions within capacities"}


def _refuse_too_few_firms(game: Game) -> None:
    plants = game.plants
    if plants.demand.is_elastic or not 0 < game.fitted.is_present.any(axis=0).sum() <= 2:
        return
    varies = plants.max_output > plants.min_output
    cheapest = np.min(plants.marginal_cost, axis=1, where=varies & ~plants.takes_price, initial=np.inf)
    if not (varies & plants.takes_price & ((plants.marginal_cost > cheapest[:, None]) | (plants.cost_slope > 0))).any():
        detail = (
            "One or two firms facing fixed demand have no equilibrium in affine supply functions: each would always "
            "offer less than the other. Give linear demand, or use the withholding or pool_auction model."
        )
        raise InputError.at("/market/demand/kind", detail)
