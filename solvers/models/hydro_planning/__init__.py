"""Planning under unknown rain, by stochastic dual dynamic programming (Pereira and Pinto 1991).

With Cournot firms, the adapted open-loop equilibrium (Haurie, Zaccour and Smeers 1990) is the optimum of the same
program with `cournot`'s markup terms.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from schemas.models.hydro_planning import Checkpoint, HydroPlanningRequest, PlanSummary
from solvers.certificates.hydro_planning import Gap, plan_certificate
from solvers.certificates.verdict import with_unmet_premises
from solvers.models.cournot import cournot_market
from solvers.models.hydro_planning import notices, report
from solvers.models.hydro_planning.benchmark import UNSOUND_BENCHMARK, Benchmark, against_benchmark, with_time
from solvers.models.hydro_planning.books import Books
from solvers.models.hydro_planning.estimates import Estimate, Estimator
from solvers.models.hydro_planning.savings import expected_saving, savings
from solvers.planning.clock import REPLAYED, Clock
from solvers.planning.curves import water_value_curves
from solvers.planning.foresight import Foresight
from solvers.planning.futures import Futures, drawn_paths, spread_evenly
from solvers.planning.histories import Histories, stacked_arrays
from solvers.planning.policy import Policy
from solvers.planning.training import CHEAP, MOST_CELLS, Trained, Training
from solvers.progress import Progress, Standing, part_of, unreported

DEFAULT_TIME_LIMIT = 3600.0
# The books take about this many times as long as stating the stages did, however few the futures.
FORM_SHARE = 4
FEWEST_FUTURES, MOST_FUTURES = 30, 2000

_TINY_MARKET = {
    "periods": {"count": 2},
    "demand": {"kind": "linear", "load": 80, "price": 50, "slope": 1},
    "units": [
        {"name": "Dam", "firm": "A", "kind": "hydro", "capacity": 60, "inflow": "rain", "reservoir": {"initial": 10}},
        {"name": "Coal", "firm": "B", "capacity": 100, "marginal_cost": 20},
    ],
    "series": {"rain": [20, 20]},
    "hydrologies": [
        {"name": "Wet", "probability": 0.5},
        {"name": "Dry", "probability": 0.5, "series": {"rain": [5, 5]}},
    ],
}
_WIDE_MARKET = _TINY_MARKET | {
    "periods": {"count": 50},
    "series": {"rain": [20] * 50},
    "hydrologies": [{"name": "Wet", "probability": 1}],
}
WARM_UP = [
    {"market": _TINY_MARKET, "options": {"behaviour": "cournot"}},
    {"market": _WIDE_MARKET, "options": {"behaviour": "cournot", "stage_periods": 50, "detail": "summary"}},
]


def solve(request: HydroPlanningRequest, progress: Progress) -> dict[str, Any]:
    if not (request.options.benchmark and request.options.behaviour == "cournot"):
        return _planned(request, progress)
    clock = Clock(request.time_limit or DEFAULT_TIME_LIMIT)
    competitive = with_time(request, clock.limit / 2, behaviour="competitive", detail="summary")
    # Its bound and gap are not the job's, so only its share of the work is passed on.
    benchmark = Benchmark.of(_planned(competitive, lambda share: progress(share / 2)))
    return _planned(with_time(request, max(clock.left(1), clock.limit / 4)), part_of(progress, 0.5, 1), benchmark)


def _planned(request: HydroPlanningRequest, progress: Progress, benchmark: Benchmark | None = None) -> dict[str, Any]:
    options, clock = request.options, Clock(request.time_limit or DEFAULT_TIME_LIMIT, request.options.seconds or np.inf)
    policy = policy_for(request)
    clock = clock.keeping(FORM_SHARE * (clock.elapsed - policy.work * policy.pace))
    trained = Training(policy, options.tolerance, options.seed, clock, part_of(progress, 0, 0.85)).run()
    standing = trained.checkpoints[-1][1:]
    return result_fields(request, policy, trained, clock, lambda share: progress(Standing(share, *standing)), benchmark)


def policy_for(request: HydroPlanningRequest) -> Policy:
    """One that has had a single pass."""
    options, arrays = request.options, stacked_arrays(request.market)
    arrays = cournot_market(arrays, options.reach) if options.behaviour == "cournot" else arrays.price_taking()
    histories = Histories.of(request.market, arrays, options.stage_periods, options.memory)
    return Policy(histories, options.shortfall_price, options.discount, options.tolerance)


def result_fields(
    request: HydroPlanningRequest,
    policy: Policy,
    trained: Trained,
    clock: Clock,
    progress: Progress = unreported,
    benchmark: Benchmark | None = None,
) -> dict[str, Any]:
    progress(0.85)
    market, options, histories = request.market, request.options, policy.histories
    bound, gap, arrays = policy.bound * policy.money_unit, trained.gap, histories.market
    known = None if gap.is_exact else Estimate(bound + max(gap.share, 0.0) * gap.turnover, gap.error)
    futures = Futures.tree(histories) if gap.is_exact else _sample(policy, trained, options.seed, clock)
    books = record = Books.of(policy, futures, clock)
    if len(market.hydrologies) > 1 or not futures.is_exact:
        record = Books.of(policy, Futures.of_record(histories), clock)
    is_out_of_time = trained.is_out_of_time or clock.left(REPLAYED) <= 0
    objective = books.total("objective", discounted=True)
    estimator = Estimator(futures.weight, objective, known)
    books = replace(books, futures=replace(futures, weight=estimator.weight))
    if gap.is_within(options.tolerance) and not is_out_of_time:
        notices.refuse_surplus(market, policy, books)
    known = known or estimator.of(objective)
    certificate = plan_certificate(
        arrays,
        _as_replayed(gap, known.mean - bound),
        [*books.violations, *record.violations],
        futures.weight @ books.total("gain", discounted=True),
        options.tolerance,
    )
    premises = [*notices.corner_premises(books, record), *[notices.OUT_OF_TIME] * is_out_of_time]
    if benchmark and not benchmark.verified:
        premises.append(UNSOUND_BENCHMARK)
    certificate = with_unmet_premises(certificate, premises)

    progress(0.9)
    foresight = Foresight(policy, clock)
    on_record = savings(foresight, record, np.arange(len(market.hydrologies)))
    estimates = report.summary_estimates(books, estimator)
    estimates |= {"objective": known, "foresight_saving": expected_saving(policy, foresight, books, options.seed)}
    if benchmark and (price := estimates["mean_price"]):
        markup_terms = estimator.of(books.total("markup_terms", discounted=True))
        estimates |= against_benchmark(arrays, price, known, markup_terms, benchmark)
    progress(0.93)
    fields = report.detail_fields(arrays, books, options.detail)
    warnings = [
        *notices.gap_warnings(certificate),
        *notices.risk_warnings(market, policy, books, record),
        *notices.assumption_warnings(market, options, histories),
    ]
    if options.detail != "summary":
        fields["training"] = [
            Checkpoint(passes=passes, bound=at, gap=share) for passes, at, share in trained.checkpoints
        ]
        ends = books.quantiles("level", np.array([0.5]))[0]
        medians = [arrays.stores.initial, *(ends[stage.periods[-1]] for stage in histories.stages[:-1])]
        if (curves := water_value_curves(policy, medians, options.seed, clock)) is None:
            warnings.append("Time ran out before the water-value curves were drawn. Raise time_limit.")
        else:
            fields["water_value_curves"] = report.curve_results(histories, curves)
    names = (hydrology.name for hydrology in market.hydrologies)
    return fields | {
        "summary": PlanSummary(bound=bound, **{name: found and found.mean for name, found in estimates.items()}),
        "standard_errors": {
            name: found.error for name, found in estimates.items() if found and found.error > 1e-12 * abs(found.mean)
        },
        "hydrologies": dict(zip(names, report.replays(arrays, record, on_record, options.detail), strict=True)),
        "certificate": certificate,
        "method": "stochastic dual dynamic programming",
        "warnings": warnings,
    }


def _sample(policy: Policy, trained: Trained, seed: int, clock: Clock) -> Futures:
    count = min(MOST_FUTURES, MOST_CELLS / sum(len(solver.stage.tie) for solver in policy.solvers))
    if trained.is_out_of_time:
        count = min(count, max(policy.work, CHEAP) / policy.replay_work)
    affordable = clock.left(REPLAYED) / (1.5 * policy.replay_work * policy.pace) - len(policy.histories.probability)
    count = max(min(max(count, FEWEST_FUTURES), affordable), 2)
    uniform = spread_evenly(np.random.default_rng([seed, 2]), int(count), len(policy.solvers))
    return Futures.along(drawn_paths(policy.histories, uniform))


def _as_replayed(gap: Gap, money: float) -> Gap:
    """An exact gap is taken from the books, so that it owes nothing but the bound to the solver."""
    return gap._replace(share=money / gap.turnover, bound=money / gap.turnover) if gap.is_exact else gap
