"""Reports of studies with `hydro_planning`, read in a browser."""

import pytest

from schemas.comparison import Digest
from service.reports import study_report
from solvers.studies import Outcome, compare
from tests.support.plans import rainy_request
from tests.support.reports import chart, rows_of


def sampled(chance, price=60, verified=True):
    others = {"shortage_probability": chance, "expected_cost": 1000}
    errors = {"shortage_probability": 0.01 * bool(chance), "mean_price": 1}
    return Digest(mean_price=price, verified=verified, others=others, standard_errors=errors)


def show(page, **digests):
    outcomes = [
        Outcome(name, "plan", "hydro_planning", "succeeded", None, None, digest, "base")
        for name, digest in digests.items()
    ]
    requests = [{"model": "hydro_planning", "market_id": "stored"}] * len(outcomes)
    page.set_content(study_report(None, compare(outcomes), requests, {"stored": rainy_request()["market"]}).decode())


def test_a_change_in_risk_is_told_apart_from_sampling_error(page):
    # The joint margin is 1.96 · √2 = 2.77 points.
    show(page, base=sampled(0.1), line=sampled(0.073), merger=sampled(0.129, price=62))
    assert page.inner_text(".finding") == (
        "The chance of a shortage moves most in 'merger' under plan: to 12.9%, from 10.0% in 'base'. "
        "The mean price moves most in 'merger' under plan: to 62 EUR/MWh, from 60 in 'base'. "
        "That change may be sampling error."
    )
    risks = [row[1] for row in rows_of(page, "Risks under plan")]
    assert risks == ["10\n±2", "7.3\n±2\n(−2.7*)", "12.9\n±2\n(+2.9)"]
    assert "12.9" in chart(page, "Chance of a shortage, under plan").locator("text").all_text_contents()
    assert "3 plans passed a replay" in page.inner_text(".verdict") and "independent" not in page.inner_text(".verdict")
    assert "understates long droughts" in page.inner_text("main > ul")


def test_a_sample_without_a_shortage_is_called_a_sample(page):
    show(page, base=sampled(0), line=sampled(0))
    assert page.inner_text(".finding").startswith("The chance of a shortage is 0% of the sample in 'base'")


@pytest.mark.parametrize("unverified", ["base", "merger"])
def test_the_risk_of_an_unverified_plan_is_not_quoted(page, unverified):
    show(page, **{"base": sampled(0.1), "merger": sampled(0.1)} | {unverified: sampled(0.77, verified=False)})
    assert "77" not in page.inner_text("header")
    assert "77" not in chart(page, "Chance of a shortage, under plan").locator("text").all_text_contents()
    assert f"{unverified} (NOT VERIFIED)" in [row[0] for row in rows_of(page, "Risks under plan")]
