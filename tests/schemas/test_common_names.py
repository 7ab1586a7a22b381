"""A figure has one name across models, and its old names keep working."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel, ValidationError

from schemas.comparison import Comparison, Digest
from schemas.examples import EXAMPLES
from schemas.models.dry_season import MixedSales, SeasonFirm
from schemas.models.long_run import TechnologyResult
from schemas.models.pivotal_collusion import CollusionSummary
from schemas.result import PeriodResults
from service.reports.old_results import with_common_names
from solvers.registry import MODELS, solve, validate_request
from solvers.studies import Outcome, compare, digest_of
from tests.markets import approx, attempt, duopoly, fixed
from tests.promises.releases import RELEASES
from tests.support.names import assert_old_names_repeat_their_successors, deprecated_in

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

SEASON = {"days": 3, "peak_hours": 1, "capacity": 2, "low_load": 1, "high_load": 3, "stocks": [5, 9], "step": 1}
SEASON |= {"price_cap": 10, "offpeak_price": 1}


def classes_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = get_args(annotation)
    for each in inner:
        yield from classes_in(each)


CLASSES = list(dict.fromkeys(part for model in MODELS.values() for part in classes_in(model.result)))
DEPRECATED = [(part, name) for part in (*CLASSES, Comparison) for name in deprecated_in(part)]


def fields_of(model, part):
    declared = MODELS[model].result.model_fields.get(part)
    return getattr(next(classes_in(declared and declared.annotation), None), "model_fields", {}).keys()


def collusion():
    return attempt("pivotal_collusion", duopoly(fixed([50, 150]), price_cap=100))


def season():
    return solve(validate_request({"model": "dry_season", "game": SEASON}))


@pytest.mark.parametrize("model", MODELS)
def test_a_summary_has_all_three_figures_against_competition_or_no_price_among_them(model):
    summary = fields_of(model, "summary")
    if summary & {"markup", "mean_competitive_price"}:
        assert summary >= {"markup", "mean_competitive_price", "deadweight_loss"}


def test_no_field_coins_another_name_for_a_common_figure():
    common = {"mean_competitive_price", "competitive_price", "deadweight_loss", "markup"}
    other_figures = {"mean_fitted_competitive_price", "fitted_competitive_price"}
    names = {name for part in CLASSES for name in part.model_fields if (part, name) not in DEPRECATED}
    alike = {name for name in names if re.search("competitive|stock|deadweight|welfare_loss|mark_?up", name)}
    assert alike == common | other_figures


@pytest.mark.parametrize(("part", "name"), DEPRECATED)
def test_an_old_name_is_marked_and_leads_to_its_successor(part, name):
    field = part.model_json_schema(mode="serialization")["properties"][name]
    assert field["deprecated"] is True
    *holder, successor = re.match(r"Deprecated: use `([\w.]+)`", field["description"])[1].split(".")
    assert successor in (fields_of("cournot", *holder) if holder else part.model_fields.keys() - deprecated_in(part))
    assert re.search(
        rf"[`.]{name.removesuffix('_change')}`", (Path(__file__).parents[2] / "docs/results.md").read_text()
    )


def test_a_seasons_level_is_what_each_days_sales_leave():
    result = season()
    assert_old_names_repeat_their_successors(result)
    for firm, first in zip(result.firms.values(), SEASON["stocks"], strict=True):
        assert firm.level == approx(first - (firm.peak_sales + firm.offpeak_sales).cumsum())
        assert (firm.stock[0], firm.final_level) == (first, firm.level[-1])


@pytest.mark.parametrize(
    ("part", "made", "new"),
    [
        (CollusionSummary, lambda: collusion().summary, {"mean_competitive_price", "cap_hours_share"}),
        (SeasonFirm, lambda: season().firms["2"], {"level", "final_level"}),
        (MixedSales, lambda: MixedSales(level=3, sales=[1], probability=[1]), {"level"}),
        (TechnologyResult, lambda: _technology(), {"profit"}),
    ],
)
def test_the_old_arguments_alone_make_the_same_part(part, made, new):
    whole = json.loads(made().model_dump_json())
    old = {name: value for name, value in whole.items() if name not in new}
    assert json.loads(part(**old).model_dump_json()) == whole
    with pytest.raises(ValidationError):
        part(**{name: value for name, value in old.items() if name not in deprecated_in(part)})


def _technology():
    example = next(example for example in EXAMPLES.values() if example.model == "long_run")
    return next(iter(solve(validate_request(example.request())).technologies.values()))


@pytest.mark.parametrize("model", ["cournot", "mixed_bidding"])
def test_a_result_still_takes_plain_periods(model):
    result = attempt(model, duopoly(fixed([50, 150]) if model == "mixed_bidding" else None, price_cap=100))
    plain = PeriodResults(price=[7], demand=[1], unserved=[0])
    assert type(result)(**dict(result) | {"periods": plain}).periods.price == [7]


def stored_results():
    served = RELEASES[0].read("served.json.xz")
    return [answer["body"] for path, answer in served.items() if path.endswith("/result") and answer["status"] == 200]


def test_every_stored_result_is_read_by_its_class_and_by_its_report_under_the_common_names():
    results = stored_results()
    assert {"cournot", "pivotal_collusion", "dry_season", "long_run"} <= {result["model"] for result in results}
    for stored in results:
        assert_old_names_repeat_their_successors(
            named := MODELS[stored["model"]].result.model_validate(with_common_names(stored))
        )
        if benchmark := stored.get("benchmark"):
            assert named.summary.mean_competitive_price == benchmark["summary"]["mean_price"]


def compared(model, digest):
    return compare([Outcome("base", model, model, "succeeded", None, None, digest)])


@pytest.mark.parametrize("model", ["cournot", "pool_auction"])
def test_a_released_digest_gets_the_competitive_price_of_its_result(model):
    summary = with_common_names(next(result for result in stored_results() if result["model"] == model))["summary"]
    table = compared(model, Digest(mean_price=summary["mean_price"], markup=summary["markup"]))
    assert table.mean_competitive_price == [pytest.approx(summary["mean_competitive_price"], rel=1e-12)]


@pytest.mark.parametrize(("model", "markup"), [("withholding", 0.5), ("cournot", None), ("cournot", -1.0)])
def test_a_released_digest_whose_markup_does_not_tell_gets_no_competitive_price(model, markup):
    assert compared(model, Digest(mean_price=0, markup=markup)).mean_competitive_price == [None]


def test_a_comparison_has_both_names_whichever_its_digest_has():
    request = validate_request({"model": "pivotal_collusion", "market": duopoly(fixed([0, 200]), price_cap=100)})
    old = Digest(others={"competitive_mean_price": 10, "cap_probability": 0.5})
    for table in (compared(request.model, digest) for digest in (old, digest_of(request, solve(request)))):
        assert table.mean_competitive_price == table.competitive_mean_price == [10]
        assert table.cap_hours_share == table.cap_probability == [0.5]
    released = compared(request.model, Digest(mean_price=55, markup=4.5))
    assert released.mean_competitive_price == released.competitive_mean_price == [10]
