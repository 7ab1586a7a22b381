"""What a child process does to make a report."""

from dataclasses import dataclass
from typing import Any

import orjson

from schemas.comparison import Comparison
from service.reports import job_report, study_report
from solvers.progress import Progress
from workers.packing import pack, unpack
from workers.study_outcomes import PackedInputs


@dataclass(frozen=True)
class JobReport:
    """A task for a `Supervisor`, which calls it with the packed result."""

    packed_request: bytes
    packed_market: bytes | None

    def __call__(self, packed_result: bytes, _progress: Progress) -> bytes:
        market = None if self.packed_market is None else _document(self.packed_market)
        return pack(job_report(_document(packed_result), _document(self.packed_request), market))


@dataclass(frozen=True)
class StudyReport:
    """A task for a `Supervisor`, which calls it with the comparison."""

    name: str | None
    inputs: PackedInputs

    def __call__(self, comparison: Comparison, _progress: Progress) -> bytes:
        requests = [_document(packed) for packed in self.inputs.requests]
        markets = {market_id: _document(packed) for market_id, packed in self.inputs.markets.items()}
        plan = None if self.inputs.plan is None else _document(self.inputs.plan)
        return pack(study_report(self.name, comparison, requests, markets, plan))


def _document(packed: bytes) -> Any:
    return orjson.loads(unpack(packed))
