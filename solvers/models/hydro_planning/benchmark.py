"""Sets a plan against the competitive plan of the same market."""

from math import hypot
from typing import Any, NamedTuple, Self

from schemas.models.hydro_planning import HydroPlanningRequest
from solvers.accounts import markup_over
from solvers.market.arrays import MarketArrays
from solvers.models.hydro_planning.estimates import Estimate

UNSOUND_BENCHMARK = (
    "The competitive plan failed its own certificate, and deadweight_loss and markup rest on it. "
    "Solve it with behaviour: competitive to see why, or set options.benchmark to false."
)


class Benchmark(NamedTuple):
    mean_price: Estimate
    objective: Estimate
    verified: bool

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        summary, errors = fields["summary"], fields["standard_errors"]
        figures = (Estimate(getattr(summary, name), errors.get(name, 0.0)) for name in ("mean_price", "objective"))
        return cls(next(figures), next(figures), fields["certificate"].verified)


def with_time(request: HydroPlanningRequest, limit: float, **options: Any) -> HydroPlanningRequest:
    """One of two plans, which share the `seconds` of training."""
    options["seconds"] = request.options.seconds and request.options.seconds / 2
    return request.model_copy(update={"time_limit": limit, "options": request.options.model_copy(update=options)})


def against_benchmark(
    market: MarketArrays, price: Estimate, objective: Estimate, markup_terms: Estimate, benchmark: Benchmark
) -> dict[str, Estimate | None]:
    """Less its markup terms, the objective is the negative of welfare, up to a constant."""
    competitive, least = benchmark.mean_price, benchmark.objective
    markup = None
    if (share := markup_over(market, price.mean, competitive.mean)) is not None:
        markup = Estimate(share, hypot(price.error, (1 + share) * competitive.error) / competitive.mean)
    # The first two errors come from one sample, so they may add up.
    error = hypot(objective.error + markup_terms.error, least.error)
    loss = Estimate(objective.mean - markup_terms.mean - least.mean, error)
    return {"mean_competitive_price": competitive, "markup": markup, "deadweight_loss": loss}
