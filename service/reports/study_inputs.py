"""What went into a study, for its report: as tables, and as a study that can be posted again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from schemas.comparison import Comparison
from schemas.limits import MOST_CASES
from schemas.market_checks import checked_market
from service.reports.assumptions import in_words, market_facts, settings_table
from service.reports.page import Table
from service.reports.subject import Document
from solvers.study_grids import plan_behind

MOST_MARKETS_DESCRIBED = 12


class StudyInputs:
    def __init__(
        self, table: Comparison, requests: Sequence[Document], markets: Mapping[str, Document], plan: Document | None
    ) -> None:
        self._table, self._documents, self._plan = table, markets, plan
        self.requests = requests
        self.by_scenario = dict(zip(table.scenario, requests, strict=True))
        """One of its requests. They share the market and the changes."""
        ids = dict.fromkeys(request["market_id"] for request in requests)
        self.markets = {market_id: checked_market(markets[market_id]) for market_id in ids}
        self.titles = {market_id: "Market" + f" {n}" * (len(ids) > 1) for n, market_id in enumerate(ids, start=1)}
        """By market id."""
        self._swept = {entry["option"]: entry["value"] for entry in (plan or {}).get("grid", ()) if "option" in entry}
        self._runs = defaultdict[str, list[Document]](list)
        for run, request in zip(table.run, requests, strict=True):
            self._runs[run].append(request)

    def tables(self) -> Iterator[Table]:
        has_several = len(self.markets) > 1
        for market_id, market in list(self.markets.items())[:MOST_MARKETS_DESCRIBED]:
            title = self.titles[market_id] + f" ({market.name})" * bool(market.name) if has_several else "The market"
            yield settings_table(f"{title}, before any change", list(market_facts(market)))
        rows = [
            [name, *[self.titles[request["market_id"]]] * has_several, in_words(request.get("changes", []))]
            for name, request in self.by_scenario.items()
        ]
        headings = ["Scenario", *["Market"] * has_several, "Changes"]
        note = f"The first {MOST_MARKETS_DESCRIBED} markets are described." * (
            len(self.markets) > MOST_MARKETS_DESCRIBED
        )
        yield Table("Scenarios", headings, rows, len(headings), note, MOST_CASES)
        rows = [
            [run, own[0]["model"], in_words(self._options_of(own)) or "defaults"] for run, own in self._runs.items()
        ]
        note = (
            "A scenario's name gives its value of a swept option. A run whose model lacks that option repeats itself."
        )
        yield Table("Runs", ["Run", "Model", "Options"], rows, 3, note * bool(self._swept), MOST_CASES)

    def _options_of(self, requests: Sequence[Document]) -> Document:
        given = {name: value for request in requests for name, value in request.get("options", {}).items()}
        return self._with_swept_values(given)

    def _with_swept_values(self, options: Document) -> Document:
        """A game's options stand within those of a remedy."""
        return {
            name: self._swept.get(name, self._with_swept_values(value) if isinstance(value, dict) else value)
            for name, value in options.items()
        }

    def document(self) -> Document:
        """The first scenario's market stands as the study's."""
        first = self.requests[0]
        plan = self._plan_from_rows() if self._plan is None else self._plan_as_checked(self._plan)
        limit = {"time_limit": first["time_limit"]} if "time_limit" in first else {}
        return {"market": self._documents[first["market_id"]], **plan, **limit}

    def _plan_as_checked(self, plan: Document) -> Document:
        """In one spelling, whether the plan is the user's file or what a service stored."""
        grid = plan.get("grid", [])
        runs = [{field: run[field] for field in ("name", "model", "options") if field in run} for run in plan["runs"]]
        rest: Document = {"grid": grid, "runs": runs}
        if "scenarios" not in plan:
            return rest
        scenarios, swept = [], sum("op" in entry for entry in grid)
        firsts = self.requests[:: len(self.requests) // len(plan["scenarios"])]
        for scenario, request in zip(plan["scenarios"], firsts, strict=True):
            changes, market_id = request.get("changes", []), request["market_id"]
            own = {} if market_id == firsts[0]["market_id"] else {"market": self._documents[market_id]}
            scenarios.append({"name": scenario["name"], "changes": changes[: len(changes) - swept], **own})
        return {"scenarios": scenarios, **rest}

    def _plan_from_rows(self) -> Document:
        """A list of every case would compare them all with the first, so a grid with several baselines stays a grid."""
        names, changes = list(self.by_scenario), [request.get("changes", []) for request in self.by_scenario.values()]
        runs = [
            {"name": run, "model": own[0]["model"], "options": self._options_of(own)} for run, own in self._runs.items()
        ]
        if (baselines := len(set(self._table.baseline))) > 1:
            return plan_behind(names, changes, baselines)._asdict() | {"runs": runs}
        return {
            "scenarios": [{"name": name, "changes": edits} for name, edits in zip(names, changes, strict=True)],
            "runs": runs,
        }
