"""The observations as arrays, less the hours that no regression can use."""

from dataclasses import dataclass

import numpy as np

from schemas.faults import InputError, json_pointer
from schemas.fields import Floats
from schemas.models.conduct_test import Observations
from solvers.market.arrays import Mask

FEWEST_HOURS = 30
HOURS_PER_COEFFICIENT = 5


@dataclass(frozen=True)
class Record:
    """The hours that are kept. Firms and drivers are in order of name, so that their given order changes nothing."""

    hour: Floats
    log_price: Floats
    load: Floats
    total: Floats
    outputs: dict[str, Floats]
    log_drivers: dict[str, Floats]
    kept: Mask
    dropped_by_cause: dict[str, int]

    def by_row(self, values: np.ndarray) -> Floats:
        """One number per row of the observations, with NaN where the hour was dropped."""
        column = np.full(self.kept.size, np.nan)
        column[self.kept] = values
        return column


def driver_pointer(name: str) -> str:
    return json_pointer("observations", "cost_drivers", name)


def is_constant(logs: Floats) -> bool:
    return bool(np.ptp(logs) < 1e-9)


def record_of(observations: Observations, degree: int) -> Record:
    price, load = np.array(observations.price), np.array(observations.load)
    outputs = {name: np.array(column) for name, column in sorted(observations.outputs.items())}
    drivers = {name: np.array(column) for name, column in sorted(observations.cost_drivers.items())}
    total = np.sum(list(outputs.values()), axis=0)
    columns = [("/observations/price", price), ("/observations/load", load), ("/observations/outputs", total)]
    columns += [(driver_pointer(name), column) for name, column in drivers.items()]
    kept = np.all([column > 0 for _, column in columns], axis=0)
    dropped = {pointer: count for pointer, column in columns if (count := int((column <= 0).sum()))}

    needed = max(FEWEST_HOURS, HOURS_PER_COEFFICIENT * (1 + degree + len(drivers)))
    if kept.sum() < needed:
        detail = f"The supply regression needs at least {needed} hours, and has {kept.sum()}."
        raise InputError.at("/observations", f"{detail} {dropped_hours_text(kept, dropped)}".strip())
    for pointer, column in columns:
        if is_constant(np.log(column[kept])):
            subject = "Total output" if column is total else "This column"
            remedy = " Leave it out." if "/cost_drivers/" in pointer else ""
            raise InputError.at(pointer, f"{subject} is constant over the hours used, but must vary.{remedy}")

    hour = np.arange(price.size, dtype=np.float64) if observations.hour is None else np.array(observations.hour)
    return Record(
        hour=hour[kept],
        log_price=np.log(price[kept]),
        load=load[kept],
        total=total[kept],
        outputs={name: column[kept] for name, column in outputs.items()},
        log_drivers={name: np.log(column[kept]) for name, column in drivers.items()},
        kept=kept,
        dropped_by_cause=dropped,
    )


def dropped_hours_text(kept: Mask, by_cause: dict[str, int]) -> str:
    if kept.all():
        return ""
    causes = ", ".join(f"{count:,} in {pointer}" for pointer, count in by_cause.items())
    return f"Dropped {(~kept).sum():,} of {kept.size:,} hours for values that are not positive: {causes}."
