"""What a study with plans adds: the risk of shortage by scenario, and how much of a change may be sampling error."""

import math
from collections.abc import Iterator

from schemas.limits import MOST_CASES
from service.reports.page import Exhibit, Figure, Table
from service.reports.planning.plan import MARGIN, fine_percent, rough
from service.reports.side_by_side import SideBySide
from service.reports.wording import ABSENT, counted, number, sentences, without_noise

RISK = "shortage_probability"
MAY_BE_NOISE = "That change may be sampling error."


class PlansSideBySide(SideBySide):
    def finding(self) -> str:
        if not (moves := self._moves(self._column(RISK))):
            return super().finding()
        table, (size, chance, base, row) = self._table, max(moves, key=lambda move: move[0])
        if without_noise(size, 1):
            before = f"{self._chance(base, self._base[row])} in '{table.baseline[row]}'"
            risk = (
                f"The chance of a shortage moves most in '{table.scenario[row]}' under {table.run[row]}: "
                f"to {self._chance(chance, row)}, from {before}."
            )
            risk = sentences(risk, MAY_BE_NOISE * self._may_be_noise(RISK, row))
        else:
            _, chance, _, row = max(moves, key=lambda move: move[1])
            where = f"'{table.scenario[row]}' under {table.run[row]}"
            rest = ", and no scenario moves it" * any(self._base[move[3]] != move[3] for move in moves)
            risk = f"The chance of a shortage is {self._chance(chance, row)} in {where}{rest}."
        if not all(self._is_usable):
            risk = f"Among the results that can be used, t{risk[1:]}"
        prices = self._moves(table.mean_price)
        is_noise = self._may_be_noise("mean_price", max(prices, key=lambda move: move[0])[3])
        return sentences(risk, super().finding(), MAY_BE_NOISE * is_noise)

    def _moves_of_headlines(self) -> Iterator[str]:
        """The chance of a shortage speaks for a plan's unserved load, with its sampling error."""
        return iter(()) if self._moves(self._column(RISK)) else super()._moves_of_headlines()

    def figures(self) -> list[Figure]:
        chances = self._usable(self._column(RISK), list(range(len(self._is_usable))))
        if not (known := [(chance, row) for row, chance in enumerate(chances) if chance is not None]):
            return super().figures()
        ends = {"Lowest": min(known), "Highest": max(known)}
        risks = [Figure(f"{end} chance of a shortage", self._chance(*case)) for end, case in ends.items()]
        return [*super().figures()[:2], *risks]

    def exhibits(self) -> Iterator[Exhibit]:
        if any(self._column(RISK)):
            chances = [chance and 100 * chance for chance in self._column(RISK)]
            yield from self._by_run("Chance of a shortage", chances, "Chance within the horizon (%)")
        yield from self._by_run("Expected cost", self._column("expected_cost"), f"Expected cost ({self._units.money})")
        for run, rows in self._rows.items():
            if any(self._column(RISK)[row] is not None for row in rows):
                yield self._risks_table(run, rows)
        yield from super().exhibits()

    def _claim(self, passed: int) -> str:
        table = self._table
        plans = sum(
            model == "hydro_planning" and bool(ok) for model, ok in zip(table.model, table.verified, strict=True)
        )
        claim = (
            f"{counted(plans, 'plan')} passed a replay that checks the limits and bounds the gap to the best policy. "
            "That rests on the solver's own lower bound, and on a sample where the futures are many."
        )
        return sentences(claim, super()._claim(passed - plans) * (passed > plans))

    def _margin(self, name: str, row: int) -> float:
        return MARGIN * (self._column(f"standard_errors: {name}")[row] or 0.0)

    def _is_sampled(self, row: int) -> bool:
        return self._column(f"standard_errors: {RISK}")[row] is not None

    def _chance(self, chance: float, row: int) -> str:
        return fine_percent(chance) + " of the sample" * (not chance and self._is_sampled(row))

    def _may_be_noise(self, name: str, row: int) -> bool:
        """As if the two samples were independent. With one seed they move together, so this errs towards doubt."""
        change = self._column(f"{name}_change")[row]
        margin = math.hypot(self._margin(name, row), self._margin(name, self._base[row]))
        return bool(change) and abs(change or 0) < margin

    def _risk_cell(self, name: str, row: int) -> str:
        if (value := self._column(name)[row]) is None:
            return ABSENT
        scale, change = 100 if name == RISK else 1, self._column(f"{name}_change")[row]
        lines = [number(scale * value)]
        if value and (margin := self._margin(name, row)):
            lines.append(f"±{rough(scale * margin)}")
        if change is not None and row != self._base[row]:
            moved = number(without_noise(scale * change, scale * abs(value - change)), signed=True)
            lines.append(f"({moved}{'*' * self._may_be_noise(name, row)})")
        return "\n".join(lines)

    def _risks_table(self, run: str, rows: list[int]) -> Table:
        columns = {
            RISK: "Chance of a shortage (%)",
            "shortage_depth": "Unserved in a shortage (MWh)",
            "unserved_energy": "Expected unserved (MWh)",
            "expected_shortfall": "Expected shortfall of water (MWh)",
            "expected_cost": f"Expected cost ({self._units.money})",
            "foresight_saving": f"Foresight would save ({self._units.money})",
        }
        if not any(self._column("expected_shortfall")[row] for row in rows):
            del columns["expected_shortfall"]
        cells = [[self._label(row), *(self._risk_cell(name, row) for name in columns)] for row in rows]
        is_sampled = any(self._margin(name, row) for name in columns for row in rows)
        note = sentences(
            "A shortage is load that goes unserved at the price cap.",
            f"In brackets is the change from {self._baseline}." * (len(rows) > 1),
            "± is the 95% margin of sampling error, and a sample can miss a rare shortage." * is_sampled,
            "* marks a change that is within the two figures' joint margin." * (is_sampled and len(rows) > 1),
        )
        return Table(f"Risks under {run}", ["Scenario", *columns.values()], cells, note=note, most_rows=MOST_CASES)
