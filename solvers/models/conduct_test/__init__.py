"""Do observed prices rise when particular firms, or groups of firms, produce less?

Log price is regressed on total output and costs, with load as the instrument. In each band of total output, what is
left is regressed on each firm's and each coalition's log output. Perekhodtsev, Two Essays on Problems of Deregulated
Electricity Markets, section 1.5.
"""

from typing import Any

from schemas.models.conduct_test import ConductTestRequest
from solvers.progress import Progress


def solve(request: ConductTestRequest, progress: Progress) -> dict[str, Any]:
    # Every worker imports this module at start, and only this model needs statsmodels and pandas.
    from solvers.models.conduct_test.report import result_fields

    return result_fields(request, progress)
