"""A withholding equilibrium: each firm offers its own cost curve, shifted left by the MW that it withholds.

Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, section 1.2 and Appendix A. His (A.4) is
solved for any smooth costs, which gives (A.9) and (A.13) where firms hold shares of one industry curve.
"""

from typing import Any

from schemas.models.withholding import WithholdingFirm, WithholdingRequest
from solvers.fitted.equilibrium import equilibrium_in_offers
from solvers.fitted.game import WITHHOLDING
from solvers.fitted.play import prepare, report
from solvers.progress import Progress


def solve(request: WithholdingRequest, progress: Progress) -> dict[str, Any]:
    prepared = prepare(request, WITHHOLDING, progress)
    outcome = equilibrium_in_offers(prepared.game)
    fields, withheld = report(request, prepared, outcome), prepared.by_firm(outcome.withheld)
    for firm, (name, common) in enumerate(fields.get("firms", {}).items()):
        amounts = {"withheld": withheld[:, firm], "withheld_energy": prepared.market.hours @ withheld[:, firm]}
        fields["firms"][name] = WithholdingFirm(**dict(common), **amounts)
    return fields | {"method": "withholding equilibrium within capacities"}
