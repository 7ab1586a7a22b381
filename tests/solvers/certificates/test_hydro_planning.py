"""A plan is verified only when it is good, its stated gap covers the true one, and a doctored schedule is caught."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.models.hydro_planning import HydroPlanningResult
from solvers.certificates.hydro_planning import RISK
from solvers.models.hydro_planning import books, policy_for, result_fields
from solvers.planning.clock import Clock
from solvers.planning.training import Training
from solvers.progress import Standing, unreported
from solvers.registry import solve, validate_request
from tests.markets import approx
from tests.plans import attempted_plan, lake, planned, three_weeks
from tests.reference.random_plans import random_plan
from tests.reference.whole_tree import whole_tree


def request_of(market, **options):
    return validate_request({"model": "hydro_planning", "market": market, "options": options})


def training(policy, seed=0, tolerance=1e-9):
    return Training(policy, tolerance, seed, Clock(), unreported)


def stopped_after(passes, market, may_be_exact=True, **options):
    request = request_of(market, **options)
    policy = policy_for(request)
    trained = training(policy).run(passes, may_be_exact)
    return HydroPlanningResult.model_construct(**result_fields(request, policy, trained, Clock()))


def long_record(years=12, periods=5):
    """It has too many futures to walk."""
    rains = np.random.default_rng(0).gamma(2, 25, (years, periods)).round(1).tolist()
    return lake(rains, cost=np.linspace(30, 80, periods).tolist(), gas=70, initial=100, end_value=40)


@pytest.mark.parametrize("seed", range(4))
def test_a_policy_stopped_early_states_a_gap_that_covers_its_loss_and_is_not_verified(seed):
    market, options = random_plan(seed, behaviour="competitive", stages=4, hydrologies=3)
    result, optimum = stopped_after(0, market, detail="summary", **options), whole_tree(market, **options).objective
    summary, certificate = result.summary, result.certificate
    assert summary.bound - 1e-6 <= optimum <= summary.objective + 1e-6
    assert certificate.gap_bound * certificate.turnover == approx(summary.objective - summary.bound)
    assert not certificate.verified
    assert ("gain" in certificate.failed_checks) == (certificate.gap_bound > certificate.tolerance)


def test_a_poor_policy_is_not_verified_even_if_its_search_calls_it_done():
    request = request_of(long_record(), detail="summary")
    policy = policy_for(request)
    trained = training(policy).run(most_passes=0)._replace(is_out_of_time=False)
    certificate = result_fields(request, policy, trained, Clock())["certificate"]
    assert not certificate.verified and not certificate.is_exact
    assert "gain" in certificate.failed_checks


def test_the_sampled_bound_covers_the_exact_gap_as_often_as_it_says():
    """A search that is given no passes only looks at the policy."""
    looks = []
    for seed in range(20):
        market, options = random_plan(seed, behaviour="competitive", demand="fixed", stages=4, hydrologies=3)
        policy = policy_for(request_of(market, **options))
        training(policy).run(most_passes=3 * (seed % 4), may_be_exact=False)
        exact = training(policy).run(most_passes=0).gap
        assert exact.is_exact
        if exact.share > 1e-9:
            sampled = (training(policy, look).run(most_passes=0, may_be_exact=False).gap for look in range(1, 6))
            looks += [(gap.share / exact.share, gap.bound / exact.share) for gap in sampled]
    estimates, bounds = np.transpose(looks)
    assert len(looks) >= 50
    assert np.mean(bounds < 1 - 1e-9) <= RISK
    assert np.mean(estimates) == pytest.approx(1, abs=0.05)
    assert np.median(bounds) < 1.5


def test_sampled_figures_lie_within_their_errors_of_the_exact_ones():
    market = long_record(years=4, periods=4)
    request, tree = request_of(market, detail="summary"), whole_tree(market)
    policy = policy_for(request)
    fields = result_fields(request, policy, training(policy, tolerance=1e-6).run(may_be_exact=False), Clock())
    certificate, errors = fields["certificate"], fields["standard_errors"]
    assert certificate.verified and not certificate.is_exact and certificate.confidence == 0.95
    for name in ("objective", "expected_cost", "production_cost", "mean_price", "unserved_energy"):
        assert getattr(fields["summary"], name) == approx(getattr(tree, name), 4 * errors.get(name, 0) + 1e-5), name
    assert 0 < errors["mean_price"] < 0.05 * tree.mean_price


def test_the_same_seed_gives_the_same_result_and_another_seed_another_sample(monkeypatch):
    monkeypatch.setattr("solvers.planning.training.CHEAP", 0)
    first, again, other = (planned(long_record(), seed=seed, tolerance=1e-3) for seed in (1, 1, 2))
    assert not first.certificate.is_exact
    assert first.model_dump_json(exclude={"provenance"}) == again.model_dump_json(exclude={"provenance"})
    assert first.summary.mean_price != other.summary.mean_price


def test_out_of_time_the_best_policy_so_far_comes_back_unverified():
    result = attempted_plan(long_record(), seconds=1e-9)
    assert not result.certificate.verified
    assert "Time ran out" in result.certificate.failed_checks["premises"]
    assert result.summary.bound < result.summary.objective
    assert result.certificate.gap_bound >= result.certificate.gap > result.certificate.tolerance
    assert len(result.hydrologies) == 12 and len(result.periods.price) == 5


def test_progress_shows_a_bound_that_rises_to_the_result():
    reports = []
    result = solve(request_of(three_weeks()), reports.append)
    bounds = [report.bound for report in reports if isinstance(report, Standing)]
    assert np.diff(bounds).min() >= 0 and np.diff(reports).min() >= 0
    assert bounds[0] < bounds[-1] == approx(result.summary.bound)


def more(field, amount):
    return lambda dispatch: replace(dispatch, **{field: getattr(dispatch, field) + amount})


def dearer(dispatch):
    return replace(dispatch, price=dispatch.price + 30, nodal=replace(dispatch.nodal, price=dispatch.nodal.price + 30))


@pytest.mark.parametrize(
    ("doctor", "check", "place"),
    [
        (more("output", [0.01, 0]), "limits", "balance"),
        (more("output", [-0.01, 0.01]), "limits", "account of the cost"),
        (more("level", 0.01), "limits", "'Lake'"),
        (more("spill", 0.01), "limits", "the water balance"),
        (more("water_value", 30), "period_gain", "'H'"),
        (dearer, "period_gain", "the possible gain"),
    ],
)
def test_a_doctored_schedule_is_not_verified(monkeypatch, doctor, check, place):
    honest = books.parts_of

    def doctored(*arguments):
        return (part._replace(dispatch=doctor(part.dispatch)) for part in honest(*arguments))

    monkeypatch.setattr(books, "parts_of", doctored)
    certificate = attempted_plan(three_weeks()).certificate
    assert not certificate.verified
    assert place in certificate.failed_checks[check]


def test_a_bound_above_the_policy_s_own_cost_is_not_verified():
    request = request_of(three_weeks())
    policy = policy_for(request)
    trained = training(policy).run()
    policy.bound *= 1.001
    assert (
        "less than the bound" in result_fields(request, policy, trained, Clock())["certificate"].failed_checks["limits"]
    )


def test_a_good_policy_is_not_verified_if_time_runs_out_while_it_is_priced():
    request = request_of(three_weeks())
    policy = policy_for(request)
    trained = training(policy).run()
    assert result_fields(request, policy, trained, Clock())["certificate"].verified
    late = result_fields(request, policy, trained, Clock(limit=0.0))
    assert late["certificate"].failed_checks.keys() == {"premises"}
    assert late["summary"].expected_cost == approx(25_000 / 3)
    assert late["summary"].foresight_saving is None and "water_value_curves" not in late
