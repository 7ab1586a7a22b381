"""What a child process does to make a report."""

from dataclasses import dataclass
from typing import Any

import orjson

from schemas.comparison import Comparison
from service.reports import job_report, study_report
from solvers.progress import Progress
from workers.packing import pack, unpack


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
    packed_requests: list[bytes]
    packed_market: bytes

    def __call__(self, comparison: Comparison, _progress: Progress) -> bytes:
        requests = [_document(packed) for packed in self.packed_requests]
        return pack(study_report(self.name, comparison, requests, _document(self.packed_market)))


def _document(packed: bytes) -> Any:
    return orjson.loads(unpack(packed))
