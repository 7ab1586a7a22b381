"""Solves a network whose request asks for its nodes to be pooled."""

from types import ModuleType
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from schemas.models.hydro_planning import HydroPlanningRequest, HydroPlanningResult
from schemas.pooling import bend_prices, pooling_premises, pooling_warnings
from schemas.request import MarketRequest
from solvers.certificates.verdict import with_unmet_premises
from solvers.progress import Progress, unreported


def solved_at_one_node(model: ModuleType, request: MarketRequest, progress: Progress) -> dict[str, Any]:
    at_one_node, network = request.with_changes_made(), request.changed_market()
    draws = isinstance(request, HydroPlanningRequest)
    # A model with a stand-in uses the load alone, and that adds up exactly.
    may_bend = np.isfinite(bend_prices(network, draws)).any() and not getattr(request.options, "stand_in", None)
    options = request.options.model_copy(update={"detail": "firms"})
    with_periods = at_one_node.model_copy(update={"options": options})
    try:
        if not (may_bend and request.options.detail == "summary"):
            fields = by_period = model.solve(at_one_node, progress)
        elif draws:
            # A second search would double the time, and might end with another policy.
            fields = _plan_in_summary(by_period := model.solve(with_periods, progress))
        else:
            fields, by_period = model.solve(at_one_node, progress), model.solve(with_periods, unreported)
    except InputError as refusal:
        refusal.faults = list(request.in_own_terms(refusal.faults))
        raise
    doubts = []
    if may_bend and fields.get("certificate"):
        price = _highest_prices(by_period) if draws else getattr(by_period.get("periods"), "price", None)
        doubts = [] if price is None else list(pooling_premises(network, price, draws))
        fields["certificate"] = with_unmet_premises(fields["certificate"], doubts)
    reasons = (f"Not verified: {doubt}" for doubt in doubts)
    return {**fields, "warnings": [*pooling_warnings(network, draws), *reasons, *fields["warnings"]]}


def _highest_prices(plan: dict[str, Any]) -> Floats:
    """By period. The replays count too, since a sample of futures may miss the driest."""
    replayed = (replay.price for replay in plan["hydrologies"].values())
    return np.max([plan["periods"].price_quantiles.highest, *replayed], axis=0)


def _plan_in_summary(plan: dict[str, Any]) -> dict[str, Any]:
    left_out = {name: None for name, field in HydroPlanningResult.model_fields.items() if not field.is_required()}
    by_period = {"price": None, "unserved": None}
    replays = {name: replay.model_copy(update=by_period) for name, replay in plan["hydrologies"].items()}
    return plan | left_out | {"hydrologies": replays}
