"""A withholding equilibrium: each firm offers its own cost curve, shifted left by the MW that it withholds.

Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, section 1.2 and Appendix A. His (A.4) is
solved for any smooth costs, which gives (A.9) and (A.13) where firms hold shares of one industry curve.
"""

from typing import Any

import numpy as np

from schemas.models.withholding import WithholdingFirm, WithholdingRequest
from solvers.fitted.game import WITHHOLDING
from solvers.fitted.play import play, prepare, report
from solvers.notices import in_periods, listed
from solvers.progress import Progress


def solve(request: WithholdingRequest, progress: Progress) -> dict[str, Any]:
    prepared = prepare(request, WITHHOLDING, progress)
    outcome, game = play(prepared, WITHHOLDING), prepared.fitted.game
    fields = report(request, prepared, outcome, WITHHOLDING)
    at_cost, most = game.supply_at_cost(outcome.price), np.maximum(prepared.fitted.capacity, outcome.output)
    # A flat curve is in the money without end, so what it holds back is counted from its capacity.
    at_cost = np.where(prepared.fitted.is_flat, np.minimum(at_cost, most), at_cost)
    withheld = prepared.by_firm(game.is_strategic * (at_cost - outcome.output))
    if (
        is_beyond := prepared.by_firm(np.where(game.is_strategic, (at_cost - most * (1 + 1e-9)).clip(0), 0.0)) > 0
    ).any():
        names = listed(np.array(prepared.market.firm_names)[is_beyond.any(axis=0)])
        fields["warnings"].append(
            f"Output and withholding are more than the capacity of {names} {in_periods(is_beyond.sum(axis=1) > 0)}. "
            "That capacity limit would bind, but the fitted curves run past it."
        )
    for firm, (name, common) in enumerate(fields.get("firms", {}).items()):
        amounts = {"withheld": withheld[:, firm], "withheld_energy": prepared.market.hours @ withheld[:, firm]}
        fields["firms"][name] = WithholdingFirm(**dict(common), **amounts)
    return fields | {"method": "withholding equilibrium on fitted costs"}
