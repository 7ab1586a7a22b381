"""Seeded awkward markets through the fast paths, each judged by code that the product does not share."""

from dataclasses import dataclass
from random import Random

import numpy as np

from schemas.faults import InfeasibleMarketError
from tests.markets import attempt, rescaled
from tests.reference.audit import audit
from tests.reference.formulation import has_dispatch
from tests.reference.plain_market import PlainMarket
from tests.reference.random_markets import COMPETITIVE_DEMANDS, COURNOT_DEMANDS, SCALES, random_market

MODELS = {"competitive": COMPETITIVE_DEMANDS, "cournot": COURNOT_DEMANDS}
# More than eight stores make a period's block span several vectors.
SIZES = (
    {},
    {"periods": (24, 48, 12), "plants": (4, 6, 10), "water": (1, 2, 3, 5)},
    {"periods": (168, 72, 336), "plants": (6, 10, 20), "water": (0, 2, 5, 9, 18)},
)
CAPS = (None, None, 80, 40)

VERIFIED = "verified"
INFEASIBLE = "refused, and infeasible in the plain program too"
NET_BUYER = "not verified: a firm can be a net buyer where demand bends"
PUMPING_RIVAL = "not verified: isoelastic demand, and a rival's pumping is taken as given"
DOMINANT_STORE = "not verified: isoelastic demand, and a dominant firm's reservoir loosens the bound"
RATIONED_PUMP = "not verified: a store would pay more than the cap for more power than there is"
FAULT = "FAULT"


@dataclass(frozen=True)
class Trial:
    model: str
    ending: str
    method: str = ""
    hardships: tuple = ()


def swept_market(seed):
    """The model, the market, and the factors on its MW and its prices."""
    draws, model = Random(seed), list(MODELS)[seed % 2]
    return model, random_market(draws, MODELS[model], caps=CAPS, **SIZES[seed // 2 % 3]), draws.choice(SCALES)


def trial(seed):
    model, plain, scale = swept_market(seed)
    market = rescaled(plain, *scale)
    try:
        result = attempt(model, market, **({"benchmark": False} if model == "cournot" else {}))
    except InfeasibleMarketError:
        return Trial(model, f"{FAULT}: a feasible market was refused" if has_dispatch(plain) else INFEASIBLE)
    except Exception as error:
        return Trial(model, f"{FAULT}: {error!r}")
    try:
        audit(market, result)
    except AssertionError as error:
        return Trial(model, f"{FAULT}: the audit failed: {error}", result.provenance.method)
    read = PlainMarket(market)
    return Trial(model, ending(read, result), result.provenance.method, _hardships(read, result, scale))


def ending(market, result):
    """Only a market that may have no equilibrium, or several peaks of profit, may end unverified, and must say so."""
    certificate = result.certificate
    if certificate.verified:
        return VERIFIED
    is_honest = certificate.worst_violation is None and "Not verified" in result.warnings[0]
    if is_honest and _has_rationed_pump(market, result):
        return RATIONED_PUMP
    causes = [cause for name in market.firms if (cause := _cause_of_peaks(market, result, name))]
    if result.model == "cournot" and is_honest and causes:
        return min(causes, key=(NET_BUYER, PUMPING_RIVAL, DOMINANT_STORE).index)
    return f"{FAULT}: not verified: {result.warnings[0]}"


def _has_rationed_pump(market, result):
    periods, cap = result.periods, market.demand.cap
    takes_all = (periods.price >= cap) & (periods.demand <= 1e-9 * market.demand.load.max())
    stores = [(unit, result.units[name]) for name, unit in market.units.items() if unit.kind == "storage"]
    return any(
        np.any(takes_all & (ran.pumping < unit.pump_capacity) & (unit.efficiency * ran.water_value > cap))
        for unit, ran in stores
    )


def _cause_of_peaks(market, result, name):
    firm, demand = market.firms[name], market.demand
    if not firm.conduct:
        return None
    rest = result.periods.demand - result.firms[name].output
    least = sum(unit.least - unit.pump_capacity for unit in firm.units)
    # Demand bends at the cap, and where no load is left.
    bend = demand.load_at(demand.cap, slice(None)) if np.isfinite(demand.cap) else 0
    if np.any((rest + least <= bend + 1e-9 * demand.load.max()) & (least < firm.contracts)):
        return NET_BUYER
    rivals = [unit for unit in market.units.values() if unit.firm != name and unit.kind == "storage"]
    if demand.kind == "isoelastic" and any(result.units[unit.name].pumping.any() for unit in rivals):
        return PUMPING_RIVAL
    if demand.kind == "isoelastic" and any(unit.kind != "plant" for unit in firm.units):
        # Past this share of the load, revenue is convex in the firm's output.
        share = -2 * demand.elasticity / (1 - demand.elasticity)
        if np.any(firm.conduct * (result.firms[name].output - firm.contracts) > share * result.periods.demand):
            return DOMINANT_STORE
    return None


def _hardships(market, result, scale):
    """What the market and its answer really held, so that the sweep shows its own coverage."""
    units = market.units.values()
    steps = [
        unit.marginal_cost[0] for unit in units if unit.kind == "plant" and unit.most.any() and not unit.cost_slope
    ]
    levels = [(unit, result.units[unit.name].level) for unit in units if unit.kind != "plant"]
    held = {
        "tied costs": len(set(steps)) < len(steps),
        "a zero capacity": any((unit.most == 0).any() for unit in units),
        "a full reservoir": any(((level == unit.highest_level) & (level > 0)).any() for unit, level in levels),
        "an empty reservoir": any(((level == 0) & (unit.highest_level > 0)).any() for unit, level in levels),
        "a negative price": (result.periods.price < -1e-6 * scale[1]).any(),
        "a shortage": result.periods.unserved.any(),
        "kW": scale[0] <= 1e-3,
        "GW": scale[0] >= 1e3,
    }
    return tuple(name for name, is_held in held.items() if is_held)
