"""What a study's comparison shows: its finding, verdict, warnings, charts and tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from schemas.comparison import Comparison, Figures
from schemas.limits import MOST_CASES
from service.reports.canvas import COLOURS, Axis
from service.reports.charts import bar_chart
from service.reports.page import Chart, Exhibit, Figure, Table, Verdict, no_certificate
from service.reports.study_figures import HEADLINES, other_figures, without_money_noise
from service.reports.subject import Units
from service.reports.wording import ABSENT, counted, in_prose, number, percent, sentences, without_noise

MOST_RUNS_BY_FIRM = 6
LEAST_MOVE = 1e-6
"""In a headline's own unit. A figure that is zero in its baseline has no size to tell rounding by."""
UNLIKE_SPANS = "The scenarios' horizons differ in length, so their totals cover unlike spans."


class SideBySide:
    def __init__(self, table: Comparison, units: Units) -> None:
        self._table, self._units = without_money_noise(table), units
        self._scenarios = list(dict.fromkeys(table.scenario))
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, run in enumerate(table.run):
            self._rows[run].append(row)
        self._is_usable = [
            status == "succeeded" and not error and verified is not False
            for status, error, verified in zip(table.status, table.error, table.verified, strict=True)
        ]
        row_of = {case: row for row, case in enumerate(zip(table.scenario, table.run, strict=True))}
        self._base = [row_of.get(case, row) for row, case in enumerate(zip(table.baseline, table.run, strict=True))]
        self._has_grid = len(set(table.baseline)) > 1
        self._baseline = "the first scenario" + " at the same point of the grid" * self._has_grid

    def finding(self) -> str:
        """Only results that passed their certificate are quoted."""
        table, price = self._table, self._units.price
        lead = self._finding_on(table.mean_price, "mean price", price) or self._finding_on(table.hhi, "HHI", "points")
        if lead:
            among = "T" if all(self._is_usable) else "Among the results that can be used, t"
            return sentences(among + lead[1:], *self._moves_of_headlines())
        if self._has_grid:
            return "The first scenario has no usable result at any point of the grid, so nothing can be compared."
        return f"The first scenario, '{self._scenarios[0]}', has no usable result, so nothing can be compared with it."

    def _moves_of_headlines(self) -> Iterator[str]:
        found = (self._finding_on(self._column(name), *words, if_moved=True) for name, words in HEADLINES.items())
        if moves := sentences(*found):
            yield sentences(moves, UNLIKE_SPANS * bool(self._table.horizon_hours))

    def _finding_on(self, values: Sequence[float | None], what: str, unit: str, if_moved: bool = False) -> str:
        if not (moves := self._moves(values)):
            return ""
        table, (size, value, base, row) = self._table, max(moves, key=lambda move: move[0])
        if without_noise(size, abs(base)) and not (if_moved and size < LEAST_MOVE):
            return (
                f"The {what} moves most in '{table.scenario[row]}' under {table.run[row]}: "
                f"to {number(value)} {unit}, from {number(base)} in '{table.baseline[row]}'."
            )
        is_compared = any(self._base[move[3]] != move[3] for move in moves)
        rest = f", and no other scenario moves it{' at any point of the grid' * self._has_grid}" * is_compared
        steady = f"The {what} in '{table.scenario[row]}' is {number(value)} {unit} under {table.run[row]}{rest}."
        return "" if if_moved else steady

    @cached_property
    def _columns(self) -> dict[str, Figures]:
        """With what is built of all technologies."""
        columns = self._table.columns()
        for name in ("new_capacity", "new_capacity_change"):
            rows = zip(*(getattr(self._table, name) or {}).values(), strict=True)
            columns[name] = [None if None in row else sum(row) for row in rows]
        return columns

    def _column(self, name: str) -> Figures:
        return self._columns.get(name) or [None] * len(self._is_usable)

    def _moves(self, values: Sequence[float | None]) -> list[tuple[float, float, float, int]]:
        """The size of each usable change, the value, the baseline's value and the row."""
        return [
            (abs(value - base), value, base, row)
            for rows in self._rows.values()
            for row in rows
            if self._is_usable[row]
            and self._is_usable[self._base[row]]
            and (value := values[row]) is not None
            and (base := values[self._base[row]]) is not None
        ]

    def figures(self) -> list[Figure]:
        prices = [
            price
            for price, usable in zip(self._table.mean_price, self._is_usable, strict=True)
            if usable and price is not None
        ]
        return [
            Figure("Scenarios", number(len(self._scenarios)), f"× {counted(len(self._rows), 'run')}"),
            Figure("Usable results", number(sum(self._is_usable)), f"of {len(self._is_usable):,}"),
            Figure("Lowest mean price", number(min(prices, default=None)), self._units.price),
            Figure("Highest mean price", number(max(prices, default=None)), self._units.price),
        ]

    def verdict(self) -> Verdict:
        verified, jobs = self._table.verified, len(self._is_usable)
        passed, failed = verified.count(True), verified.count(False)
        if unusable := jobs - sum(self._is_usable):
            detail = (
                f"Of {counted(jobs, 'job')}, {failed:,} failed the certificate and "
                f"{unusable - failed:,} gave no result. The charts leave them out."
            )
            return Verdict("failed", "Not all verified" if failed else "Incomplete", detail)
        if not passed:
            return no_certificate(of_several=True)
        rest = f" The other {jobs - passed:,} solve no game, and have no certificate." * (passed < jobs)
        return Verdict("passed", "Verified", self._claim(passed) + rest)

    def _claim(self, passed: int) -> str:
        return (
            f"{counted(passed, 'result')} passed an independent check that the "
            "market clears and nobody gains by deviating alone."
        )

    def warnings(self) -> Iterator[str]:
        """Each is told once for a run, with the scenarios that have it."""
        table, scenarios = self._table, defaultdict(list)
        for row, status in enumerate(table.status):
            fault = (
                [] if status == "succeeded" and not table.error[row] else [f"No result: {table.error[row] or status}"]
            )
            for text in (*fault, *(table.warning_text[row] or "").splitlines()):
                scenarios[table.run[row], text].append(f"'{table.scenario[row]}'")
        for (run, text), names in scenarios.items():
            yield f"{run}, in {'every scenario' if len(names) == len(self._scenarios) else in_prose(names)}: {text}"

    def exhibits(self) -> Iterator[Exhibit]:
        table, money = self._table, self._units.money
        yield from self._by_run("Mean price", table.mean_price, f"Mean price ({self._units.price})")
        for name, (what, unit) in HEADLINES.items():
            if any(value and abs(value) >= LEAST_MOVE for value in self._column(name)):
                yield from self._by_run(what.capitalize(), self._column(name), f"{what.capitalize()} ({unit})")
        if len(self._scenarios) > 1:
            for name, values in (
                ("consumer surplus", table.consumer_surplus_change),
                ("producer surplus", table.producer_surplus_change),
                ("congestion rent", table.congestion_rent_change),
            ):
                label = f"Change from the {'baseline' if self._has_grid else 'first scenario'} ({money})"
                yield from self._by_run(f"Change in {name}", values, label, is_change=True)
        for index, (run, rows) in enumerate(self._rows.items()):
            yield self._figures_table(run, rows)
            yield from self._table_of(f"Other figures under {run}", other_figures(self._units), rows)
            built = {f"new_capacity: {name}": name for name in table.new_capacity or ()}
            yield from self._table_of(f"Built by technology under {run} (MW)", built, rows)
            if index < MOST_RUNS_BY_FIRM:
                yield from self._profits(run, rows)

    def _usable(self, values: Sequence[float | None], rows: list[int], is_change: bool = False) -> list[float | None]:
        usable = self._is_usable
        if not is_change:
            return [values[row] if usable[row] else None for row in rows]
        compared = (row for row in rows if self._base[row] != row)
        return [values[row] if usable[row] and usable[self._base[row]] else None for row in compared]

    def _by_run(
        self, title: str, values: Sequence[float | None], label: str, is_change: bool = False
    ) -> Iterator[Chart]:
        series = {run: self._usable(values, rows, is_change) for run, rows in self._rows.items()}
        known = [(run, bars) for run, bars in series.items() if any(bar is not None for bar in bars)]
        if known:
            title += f", under {known[0][0]}" * (len(known) == 1)
            note = f"The first {len(COLOURS)} runs are drawn." * (len(known) > len(COLOURS))
            rows = self._rows[known[0][0]]
            names = [self._table.scenario[row] for row in rows if not is_change or self._base[row] != row]
            if is_change and self._has_grid:
                note = f"The baseline is {self._baseline}. {note}".strip()
            note = sentences(note, UNLIKE_SPANS * (is_change and bool(self._table.horizon_hours)))
            yield bar_chart(title, names, dict(known[: len(COLOURS)]), Axis(label), note)

    def _label(self, row: int) -> str:
        table = self._table
        state = "NOT VERIFIED" if table.verified[row] is False else "no result"
        return table.scenario[row] + f" ({state})" * (not self._is_usable[row])

    def _cell(self, values: Sequence[float | None], changes: Sequence[float | None], row: int) -> str:
        value, change = values[row], changes[row]
        if row == self._base[row] or value is None or change is None:
            return number(value)
        return f"{number(value)}\n({number(without_noise(change, abs(value - change)), signed=True)})"

    def _figures_table(self, run: str, rows: list[int]) -> Table:
        table, money = self._table, self._units.money
        columns = {
            f"Mean price ({self._units.price})": (table.mean_price, table.mean_price_change),
            "Markup": (table.markup, table.markup_change),
            f"Consumer surplus ({money})": (table.consumer_surplus, table.consumer_surplus_change),
            f"Producer surplus ({money})": (table.producer_surplus, table.producer_surplus_change),
            f"Congestion rent ({money})": (table.congestion_rent, table.congestion_rent_change),
            f"Welfare ({money})": (table.welfare, table.welfare_change),
            "HHI": (table.hhi, table.hhi_change),
        }
        columns = {name: pair for name, pair in columns.items() if any(pair[0][row] is not None for row in rows)}
        cells = [
            [
                self._label(row),
                *(
                    percent(values[row]) if name == "Markup" else self._cell(values, changes, row)
                    for name, (values, changes) in columns.items()
                ),
            ]
            for row in rows
        ]
        note = self._note_on_changes(rows)
        return Table(f"Scenarios under {run}", ["Scenario", *columns], cells, note=note, most_rows=MOST_CASES)

    def _note_on_changes(self, rows: list[int]) -> str:
        brackets = f"In brackets is the change from {self._baseline}." * (len(rows) > 1)
        return sentences(brackets, UNLIKE_SPANS * bool(self._table.horizon_hours))

    def _table_of(self, title: str, headings: Mapping[str, str], rows: list[int]) -> Iterator[Table]:
        """Of those columns that these rows have a figure in."""
        if not (names := [name for name in headings if any(self._column(name)[row] is not None for row in rows)]):
            return
        pairs = [(self._column(name), self._column("{}_change{}{}".format(*name.partition(":")))) for name in names]
        cells = [[self._label(row), *(self._cell(*pair, row) for pair in pairs)] for row in rows]
        columns = ["Scenario", *(headings[name] for name in names)]
        yield Table(title, columns, cells, note=self._note_on_changes(rows), most_rows=MOST_CASES)

    def _profits(self, run: str, rows: list[int]) -> Iterator[Table]:
        sizes = {
            firm: [abs(value) for row in rows if (value := values[row]) is not None]
            for firm, values in self._table.profit.items()
        }
        firms = sorted((firm for firm in sizes if sizes[firm]), key=lambda firm: -max(sizes[firm]))
        if shown := firms[: len(COLOURS)]:
            profit, change = self._table.profit, self._table.profit_change
            cells = [
                [self._label(row), *(self._cell(profit[firm], change[firm], row) for firm in shown)] for row in rows
            ]
            note = (
                f"A firm that a scenario does not have shows {ABSENT}. "
                "A merged firm's change is against the sum of its parts."
            )
            note += f" These are the {len(shown)} largest of {len(firms):,} firms." * (len(shown) < len(firms))
            yield Table(
                f"Profit by firm under {run} ({self._units.money})",
                ["Scenario", *shown],
                cells,
                note=sentences(note, UNLIKE_SPANS * bool(self._table.horizon_hours)),
                most_rows=MOST_CASES,
            )
