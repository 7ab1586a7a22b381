"""The regressions of one band: the supply residual on the log output of each firm, and of each coalition."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.conduct_test import CoalitionConduct, CoalitionDifference, Conduct
from solvers.market.arrays import Mask
from solvers.models.conduct_test.inference import Estimate, Windows, independent_test
from solvers.models.conduct_test.record import FEWEST_HOURS, Record, is_constant
from solvers.models.conduct_test.supply import Supply
from solvers.notices import listed

Members = tuple[str, ...]

# Loose enough to catch fixed shares that were rounded.
IN_STEP = 1 - 1e-6
_UNKNOWN: dict[str, Any] = dict.fromkeys(("price_elasticity", "std_error", "low", "high", "p_value"))


class BandRegressions:
    """Estimates within the hours `in_band`, and a note of whatever could not be estimated."""

    def __init__(self, record: Record, supply: Supply, windows: Windows, in_band: Mask, significance: float) -> None:
        self._outputs, self._supply, self._windows, self._significance = record.outputs, supply, windows, significance
        self._in_band = in_band
        self.hours = int(in_band.sum())
        self._producing = {name: in_band & (output > 0) for name, output in record.outputs.items()}
        self._slopes: dict[str, Estimate] = {}
        self._in_step = {pair for pair in combinations(record.outputs, 2) if self._move_in_step(pair)}
        self._notes: dict[str, list[str]] = defaultdict(list)

    def firm(self, name: str) -> Conduct:
        used = self._producing[name]
        if not self._can_estimate((name,), used):
            return Conduct(**self._counts(used), **_UNKNOWN)
        self._slopes[name] = self._slope(self._outputs[name], used)
        return Conduct(**self._counts(used), **self._tested((name,), self._slopes[name]))

    def coalition(self, members: Members) -> CoalitionConduct:
        used = self._all_producing(members)
        if not self._can_estimate(members, used):
            return CoalitionConduct(firms=list(members), difference=None, **self._counts(used), **_UNKNOWN)
        joint = self._slope(self._joint_output(members), used)
        alone = [self._member_slope(name, used) for name in members]
        fields, gap = self._tested(members, joint), joint.less(alone)
        interval = gap.interval(self._windows, self._significance)
        errors = [fields["std_error"], *(slope.std_error(self._windows) for slope in alone)]
        independent_error, independent_p = independent_test(gap.value, errors)
        difference = CoalitionDifference(
            value=gap.value,
            sum_of_firms=joint.value - gap.value,
            p_value=gap.p_value(interval["std_error"]),
            independent_std_error=independent_error,
            independent_p_value=independent_p,
            **interval,
        )
        return CoalitionConduct(firms=list(members), difference=difference, **self._counts(used), **fields)

    def warnings(self) -> Iterator[str]:
        if self.hours < FEWEST_HOURS:
            yield f"it has {self.hours} hours and needs {FEWEST_HOURS}, so nothing is estimated."
            return
        if idle := [name for name, used in self._producing.items() if used.sum() < self.hours]:
            yield (
                f"hours without positive output are dropped from the regressions of {listed(idle)} and of their "
                "coalitions, so a full shutdown is not seen. See each dropped_hours."
            )
        if self._in_step:
            pairs = listed(map("+".join, sorted(self._in_step)))
            yield f"the outputs of {pairs} are collinear, so neither firm of a pair can be told from the other."
        if self._price_falls_with_total():
            yield (
                "the unexplained price also falls with total output here, as when high prices draw in imports or the "
                "supply curve fits badly. Firms can then be flagged without withholding."
            )
        for note, names in self._notes.items():
            yield note.format(listed(names))

    def _price_falls_with_total(self) -> bool:
        """Whether the residual falls with all firms' output together, which every firm's elasticity then inherits."""
        total = self._joint_output(tuple(self._outputs))
        if self.hours < FEWEST_HOURS or is_constant(np.log(total[self._in_band])):
            return False
        slope = self._slope(total, self._in_band)
        p_value = slope.p_value(slope.std_error(self._windows))
        return p_value is not None and p_value < self._significance

    def _all_producing(self, members: Members) -> Mask:
        return np.logical_and.reduce([self._producing[name] for name in members])

    def _joint_output(self, members: Members) -> Floats:
        return np.sum([self._outputs[name] for name in members], axis=0)

    def _counts(self, used: Mask) -> dict[str, Any]:
        return {"hours": int(used.sum()), "dropped_hours": self.hours - int(used.sum())}

    def _move_in_step(self, pair: Members) -> bool:
        used = self._all_producing(pair)
        if used.sum() < FEWEST_HOURS:
            return False
        logs = [np.log(self._outputs[name][used]) for name in pair]
        return not any(map(is_constant, logs)) and bool(abs(np.corrcoef(logs)[0, 1]) > IN_STEP)

    def _can_estimate(self, members: Members, used: Mask) -> bool:
        if not self._supply.residual.any() or len(members) == len(self._outputs):
            return False  # The whole result warns of these.
        outputs = [self._joint_output(members), *(self._outputs[name] for name in members)]
        if used.sum() < FEWEST_HOURS:
            cause = f"fewer than {FEWEST_HOURS} hours have positive output"
        elif any(is_constant(np.log(output[used])) for output in outputs):
            cause = "an output is constant"
        elif self._in_step.intersection(combinations(members, 2)):
            cause = "members are collinear"
        else:
            return True
        self._notes[f"there is no estimate for {{}}, because {cause}."].append("+".join(members))
        return False

    def _member_slope(self, name: str, used: Mask) -> Estimate:
        if name in self._slopes and np.array_equal(used, self._producing[name]):
            return self._slopes[name]
        return self._slope(self._outputs[name], used)

    def _slope(self, output: Floats, used: Mask) -> Estimate:
        supply, logs = self._supply, np.log(output[used])
        logs -= logs.mean()
        weights, line = np.zeros((2, used.size))
        weights[used] = logs / (logs @ logs)
        slope = float(weights @ supply.residual)
        line[used] = supply.residual[used].mean() + slope * logs
        # The residual is itself estimated, so every hour of the record also counts through the supply curve.
        through_supply = weights @ supply.regressors @ supply.weights
        influence = weights * (supply.residual - line) - through_supply * supply.residual
        return Estimate(slope, influence, self._windows.stretches(weights))

    def _tested(self, members: Members, slope: Estimate) -> dict[str, Any]:
        interval = slope.interval(self._windows, self._significance)
        if interval["std_error"] is None:
            note = f"{{}} cannot be tested, because the hours lie too close together for {self._windows.lags} lags."
            self._notes[note].append("+".join(members))
        return {"price_elasticity": slope.value, "p_value": slope.p_value(interval["std_error"]), **interval}
