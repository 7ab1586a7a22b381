"""Why a request was refused or a job failed. A failure is stored as JSON with its job."""

from typing import Literal, Self

from pydantic import BaseModel

from schemas.faults import Fault, InfeasibleMarketError, InputError

FailureKind = Literal[
    "invalid-request", "infeasible-market", "time-limit", "too-large", "solver-failed", "solver-crashed"
]


class Failure(BaseModel):
    kind: FailureKind
    detail: str
    errors: list[Fault] = []
    omitted: int = 0

    @classmethod
    def of_input(cls, error: InputError) -> Self:
        kind: FailureKind = "infeasible-market" if isinstance(error, InfeasibleMarketError) else "invalid-request"
        return cls(kind=kind, detail=str(error), errors=error.faults, omitted=error.omitted)

    @classmethod
    def of_time_limit(cls, seconds: float) -> Self:
        detail = f"The solve was stopped at its time limit of {seconds:g} s. Raise time_limit, or use fewer periods."
        return cls(kind="time-limit", detail=detail, errors=[Fault(pointer="/time_limit", detail=detail)])

    @classmethod
    def of_memory_limit(cls, megabytes: int) -> Self:
        detail = (
            f"The solve was stopped at the service's memory limit of {megabytes:,} MB for a job. "
            "Use fewer periods or units, or less options.detail, or have NASHGRID_JOB_MEMORY_MB raised."
        )
        return cls(kind="too-large", detail=detail)

    @classmethod
    def of_crash(cls, cause: str, times: int = 1) -> Self:
        tries = f"The job was cut short {times} times and is given up. The last time: " if times > 1 else ""
        return cls(kind="solver-crashed", detail=tries + cause)
