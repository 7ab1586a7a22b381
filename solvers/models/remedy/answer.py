"""What a search of either lever hands back."""

from typing import NamedTuple

from schemas.changes import Contract, Transfer
from schemas.models.remedy import FrontierPoint, Sale

OUT_OF_TIME = "Time ran out before the search ended."
NOT_NEEDED = "The market meets the target without a remedy."


class Answer(NamedTuple):
    point: FrontierPoint
    changes: list[Transfer | Contract]
    sales: list[Sale]
    frontier: list[FrontierPoint]
    is_proved: bool
    """That nothing less meets the target."""
    basis: str
    tried: int
    method: str
