"""The stages and draws of a `hydro_planning` request, read from its JSON. Only the classes are the product's."""

import numpy as np

from schemas.hydrologies import wetness_classes
from tests.reference.plain_network import PlainNetwork
from tests.reference.plain_stage import Rules


def in_hydrology(market, hydrology):
    """The JSON of the market in which this history is certain."""
    certain = {field: value for field, value in market.items() if field != "hydrologies"}
    certain["series"], certain["units"] = market.get("series", {}) | hydrology.get("series", {}), []
    for unit in market["units"]:
        if (factor := hydrology.get("availability", {}).get(unit.get("technology"))) is not None:
            usual = PlainNetwork(certain).column(unit.get("availability", 1))
            unit = unit | {"availability": (factor * usual).tolist()}
        certain["units"].append(unit)
    return certain


class PlainRain:
    """It takes the request's options, and passes over those that only steer the search."""

    def __init__(self, market, **options):
        self.markets = [PlainNetwork(in_hydrology(market, hydrology)) for hydrology in market["hydrologies"]]
        self.probability = np.array([hydrology["probability"] for hydrology in market["hydrologies"]], dtype=float)
        self.probability /= self.probability.sum()
        first, length = self.markets[0], options.get("stage_periods", 1)
        self.stages = [range(start, min(start + length, first.count)) for start in range(0, first.count, length)]
        self.discount, self.hours = options.get("discount", 1), first.hours
        self.initial = {name: unit.initial for name, unit in first.units.items() if unit.kind != "plant"}
        reach = options.get("reach", "system") if options.get("behaviour") == "cournot" else None
        self.rules = Rules(options.get("shortfall_price") or 2 * first.cap, reach)
        self.classes = [
            wetness_classes(self._inflows(periods), self.probability, options.get("memory", 1))
            for periods in self.stages
        ]

    def _inflows(self, periods):
        return np.array(
            [
                sum(self.hours[periods] @ unit.inflow[periods] for unit in market.units.values())
                for market in self.markets
            ]
        )

    def chances(self, stage, wetness=None):
        """Of each hydrology in this stage, after a stage of that class."""
        if wetness is None:
            return self.probability
        followers = self.probability * (self.classes[stage - 1] == wetness)
        chances = np.zeros(len(self.markets))
        for next_class in set(self.classes[stage]):
            members = self.probability * (self.classes[stage] == next_class)
            chances += followers[self.classes[stage] == next_class].sum() / followers.sum() * members / members.sum()
        return chances

    def futures(self, first_stage=0, wetness=None):
        """The chance of each sequence of hydrologies from that stage on."""
        futures = {(): 1.0}
        for stage in range(first_stage, len(self.stages)):
            futures = {
                (*past, drawn): chance * step
                for past, chance in futures.items()
                for drawn, step in enumerate(
                    self.chances(stage, self.classes[stage - 1][past[-1]] if past else wetness)
                )
                if step > 0
            }
        return futures
