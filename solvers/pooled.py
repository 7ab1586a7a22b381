"""Solves a network whose request asks for its nodes to be pooled."""

from types import ModuleType
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.pooling import bend_prices, pooling_premises, pooling_warnings
from schemas.request import MarketRequest
from solvers.certificates.verdict import with_unmet_premises
from solvers.progress import Progress, unreported


def solved_at_one_node(model: ModuleType, request: MarketRequest, progress: Progress) -> dict[str, Any]:
    at_one_node, network = request.with_changes_made(), request.changed_market()
    # A model with a stand-in uses the load alone, and that adds up exactly.
    may_bend = np.isfinite(bend_prices(network)).any() and not getattr(request.options, "stand_in", None)
    is_solved_twice = may_bend and request.options.detail == "summary"
    if is_solved_twice and request.time_limit:
        at_one_node = at_one_node.model_copy(update={"time_limit": request.time_limit / 2})
    try:
        fields: dict[str, Any] = model.solve(at_one_node, progress)
        by_period = fields
        if is_solved_twice:
            options = request.options.model_copy(update={"detail": "firms"})
            by_period = model.solve(at_one_node.model_copy(update={"options": options}), unreported)
    except InputError as refusal:
        refusal.faults = list(request.in_own_terms(refusal.faults))
        raise
    price, doubts = getattr(by_period.get("periods"), "price", None), []
    if may_bend and price is not None and fields.get("certificate"):
        doubts = list(pooling_premises(network, price))
        fields["certificate"] = with_unmet_premises(fields["certificate"], doubts)
    reasons = (f"Not verified: {doubt}" for doubt in doubts)
    return fields | {"warnings": [*pooling_warnings(network), *reasons, *fields["warnings"]]}
