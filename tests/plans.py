"""Small builders of markets with uncertain rain."""

from tests.markets import attempt, dam, fixed, market, plant, verified


def rainy(market, rains, probabilities=None):
    """With a hydrology for each list of `rains`, which replaces the series `rain`."""
    chances = probabilities or [1 / len(rains)] * len(rains)
    hydrologies = [
        {"name": f"Year {index}", "probability": chance, "series": {"rain": list(rain)}}
        for index, (rain, chance) in enumerate(zip(rains, chances, strict=True))
    ]
    return market | {"series": market.get("series", {}) | {"rain": list(rains[0])}, "hydrologies": hydrologies}


def lake(rains, cost=50, load=100, gas=1000, probabilities=None, **reservoir):
    """A lake that starts empty and may end so, beside `gas` MW of gas."""
    station = dam("Lake", {"initial": 0, "max": 200, "final": 0} | reservoir, inflow="rain", capacity=1000, firm="H")
    return rainy(market(fixed([load] * len(rains[0])), station, plant("Gas", gas, cost)), rains, probabilities)


def three_weeks():
    """The market of SDDP.jl's first tutorial."""
    return lake([[0] * 3, [50] * 3, [100] * 3], cost=[50, 100, 150], load=150, initial=200)


def planned(market, **options):
    """A verified result, close enough to the optimum for its figures to be compared."""
    return verified("hydro_planning", market, **{"tolerance": 1e-7} | options)


def attempted_plan(market, **options):
    return attempt("hydro_planning", market, **options)
