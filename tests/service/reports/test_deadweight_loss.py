"""Each report states the deadweight loss that its result has."""

import re

import pytest

from service.reports import job_report
from service.reports.wording import in_full, number
from tests.solvers.models.test_against_competition import river_and_duopoly
from tests.solvers.models.test_long_run import BASE, PEAKER, system
from tests.support.reports import request_for, solved


def loss_and_text(request):
    result = solved(request)
    assert result["summary"]["deadweight_loss"] > 0
    return result["summary"]["deadweight_loss"], re.sub(r"(\s|<[^>]+>)+", " ", job_report(result, request).decode())


@pytest.mark.parametrize("model", ["mixed_bidding", "supply_function"])
def test_a_games_totals_have_it(model):
    loss, text = loss_and_text(request_for(model))
    assert re.search(rf"Deadweight loss \([^)]+\) {re.escape(in_full(loss))} ", text)


@pytest.mark.parametrize(
    ("model", "market", "options"),
    [
        ("long_run", system(BASE, PEAKER), {"tariff": "flat"}),
        ("hydro_planning", river_and_duopoly(1), {"behaviour": "cournot", "benchmark": True, "detail": "summary"}),
    ],
)
def test_the_finding_has_it(model, market, options):
    loss, text = loss_and_text({"model": model, "market": market, "options": options})
    assert f"the deadweight loss is {number(loss)}" in text
