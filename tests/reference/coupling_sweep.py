"""Seeded markets with rivers, ramps and starts, each held to the plain programs."""

from random import Random
from unittest.mock import patch

from schemas.faults import InfeasibleMarketError
from solvers.network import scope
from tests.markets import attempt, best_response, outputs_of
from tests.reference.coupling_comparison import compare_replies, compare_reserves
from tests.reference.network_audit import audit_network
from tests.reference.network_comparison import AGREED, compare_network
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_couplings import PERIODS, random_coupled_market, rescaled_couplings, with_reserves
from tests.reference.random_markets import SCALES
from tests.reference.sweep import FAULT, Trial

MODELS = ("competitive", "cournot", "reserves", "best_response")
NO_OUTPUTS = "not tried: the market has no verified dispatch to reply to"


def swept_request(seed, periods=None):
    """The models take turns. A request for `best_response` has no outputs yet."""
    draws, model = Random(f"request {seed}"), MODELS[seed % len(MODELS)]
    periods = periods or draws.choice((*7 * [PERIODS], (12, 24)))
    options = draws.choice(({}, {}, {"water_market": False}))
    if model in ("cournot", "best_response"):
        options["reach"] = draws.choice(("system", "area", "node"))
        demands, caps = ("linear", "linear", "linear", "fixed"), (None, None, None, 1000, 80)
        market = random_coupled_market(seed, demands, reach=options["reach"], periods=periods, caps=caps)
    else:
        options |= draws.choice((*4 * [{}], {"commitment": "none"}, {"commitment": "integer"}))
        is_whole = options.get("commitment") == "integer"
        if is_whole:
            options.pop("water_market", None)
        demands = ("fixed",) if is_whole else ("fixed", "linear", "fixed", "linear", "fixed", "price_series")
        market = random_coupled_market(seed, demands, periods=PERIODS if is_whole else periods)
        for unit in market["units"]:
            if is_whole:
                unit.pop("cost_slope", None)
            if unit.get("kind") == "storage" and options.get("commitment") == "none":
                unit.pop("min_output", None)
    return {
        "model": model,
        "market": with_reserves(seed, market) if model == "reserves" else market,
        "options": options,
    }


def trial(seed):
    """Every other round of the models is searched as a large market is, with few ramps and starts stated at first."""
    request = swept_request(seed)
    try:
        with patch.object(scope, "FEW", scope.FEW * (seed // len(MODELS) % 2)):
            return Trial(request["model"], compared(**request, scale=Random(seed).choice(SCALES[1:])))
    except Exception as error:
        return Trial(request["model"], f"{FAULT}: {type(error).__name__}: {str(error).partition(chr(10))[0]}")


def compared(model, market, options, scale=None):
    """Asserts what can be, and returns how far the comparison went. `scale` holds factors on MW and on prices."""
    if model == "reserves":
        return compare_reserves(market, **options)
    if model == "best_response":
        return _compare_best_response(market, **options)
    ending = compare_network(market, **options)
    if scale and ending == AGREED:
        scaled = rescaled_couplings(market, *scale)
        result = attempt(model, scaled, **options)
        assert result.certificate.verified, f"not verified at a scale of {scale}: {result.certificate}"
        audit_network(scaled, result, **{name: rule for name, rule in options.items() if name != "reach"})
    return ending


def _compare_best_response(market, reach, **rules):
    """Nobody gains by leaving an equilibrium. The competitive outputs keep every limit, and firms do gain there."""
    try:
        equilibrium = attempt("cournot", market, reach=reach, benchmark=False, **rules)
        taking_prices = attempt("competitive", market, **rules)
    except InfeasibleMarketError:
        return NO_OUTPUTS
    if not (equilibrium.certificate.verified and taking_prices.certificate.verified):
        return NO_OUTPUTS
    certificate = best_response(market, outputs_of(equilibrium), reach=reach, **rules).certificate
    assert certificate.verified, f"an equilibrium is not a best response: {certificate}"
    is_paid_for = rules.get("water_market", True) and PlainNetwork(market).above_other_owners()
    return AGREED if is_paid_for else compare_replies(market, taking_prices, reach, **rules)
