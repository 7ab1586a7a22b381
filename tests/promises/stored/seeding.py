"""What a release is asked to store. It goes through the HTTP API alone, so it serves for every release."""

import json
import math

from tests.support.requests import duopoly, infeasible, merger_study, unverifiable

MARKET = {
    "name": "Río Ancho, by night and by day",
    "currency": "USD",
    "periods": {"count": 3, "hours": 8, "start": "2030-01-01T00:00:00-03:00", "labels": ["night", "day", "evening"]},
    "demand": {"kind": "linear", "load": "load", "price": 40, "slope": 2},
    "price_cap": 500,
    "series": {"load": [90, 140, 180]},
    "units": [
        {"name": "Coal", "firm": "North", "technology": "Coal", "capacity": 100, "marginal_cost": 10},
        {"name": "Gas", "firm": "South", "technology": "Gas", "capacity": 100, "marginal_cost": 20},
        {"name": "Lake", "firm": "Hill", "kind": "hydro", "capacity": 50, "inflow": 20, "reservoir": {"initial": 200}},
    ],
}
CHANGES = [
    {"op": "merge", "firms": ["North", "South"], "into": "Both"},
    {"op": "scale", "what": "water", "by": 0.5},
    {"op": "add_unit", "unit": {"name": "Oil", "capacity": 20, "marginal_cost": 50}},
]
UNITS_CSV = "name,firm,capacity,marginal cost,colour\nCoal,North,100,10,black\nGas,South,100,10,blue\n"


def _conduct_test():
    hours = range(240)
    load = [round(900 + 300 * math.sin(hour / 3.8)) for hour in hours]
    outputs = {
        firm: [round(load[hour] * (0.2 + 0.04 * math.sin(hour * pace))) for hour in hours]
        for firm, pace in (("North", 1.1), ("South", 1.7), ("East", 2.3))
    }
    price = [round(load[hour] / 20 - outputs["North"][hour] / 30 + math.sin(hour**2), 1) for hour in hours]
    return {"observations": {"price": price, "load": load, "outputs": outputs}, "options": {"degree": 1}}


def _long_run():
    market = {
        "periods": {"count": 3, "hours": [260, 3500, 5000]},
        "demand": {"kind": "isoelastic", "load": [1000, 800, 500], "price": 80, "elasticity": -0.2},
        "technologies": [
            {"name": "hydro", "marginal_cost": 1, "annual_cost": 300_000},
            {"name": "gas", "marginal_cost": 90, "annual_cost": 80_000},
        ],
        "hydrologies": [
            {"name": "wet", "probability": 0.75, "availability": {"hydro": 0.8}},
            {"name": "dry", "probability": 0.25, "availability": {"hydro": 0.5}},
        ],
    }
    return {"market": market}


def _reserves():
    units = [unit | {"regulation_capacity": 10, "spinning_capacity": 30} for unit in MARKET["units"]]
    reserves = {"regulation": {"requirement": 12}, "spinning": {"requirement": 25}}
    market = MARKET | {"units": units, "reserves": reserves, "demand": {"kind": "fixed", "load": "load"}}
    return {"market": market, "options": {"compare_hydro_reserves": True}}


# The bundled examples of these models would swell the record.
SMALL_REQUESTS = {
    "conduct_test": _conduct_test(),
    "cournot": {"market": MARKET},
    "long_run": _long_run(),
    "pool_auction": {"market": MARKET},
    "reserves": _reserves(),
}


class Seeder:
    """`stored` gives each thing's path by a name that says what it is, and `keyed` the posts that carried a key."""

    def __init__(self):
        self.stored, self.keyed = {}, {}

    def with_workers(self, api):
        for model in api.http.get("/v1/models").json()["models"]:
            name = model["name"]
            request = SMALL_REQUESTS.get(name) or api.http.get(f"/v1/examples/{model['examples'][0]}").json()
            self._ended(api, name, "jobs", {"model": name, **request})
        self._post(api, "market", "markets", MARKET)
        self._post(api, "deleted market", "markets", MARKET | {"name": "Deleted after use"})
        self._ended(api, "changes to a stored market", "jobs", self._changed("market"), key="a-job")
        self._ended(api, "job on a deleted market", "jobs", self._changed("deleted market"))
        self._ended(api, "stepped costs, fitted", "jobs", {"model": "supply_function", "market": MARKET})
        self._ended(api, "summary alone", "jobs", duopoly(options={"detail": "summary"}))
        self._ended(api, "unverified", "jobs", unverifiable())
        self._ended(api, "failed", "jobs", infeasible(), status="failed")
        self._from_a_table(api)
        self._studies(api)
        api.http.delete(self.stored.pop("deleted market")).raise_for_status()

    def without_workers(self, api):
        self._post(api, "cancelled", "jobs", duopoly())
        self._post(api, "cancelled study", "studies", {"market": MARKET, "runs": [{"model": "cournot"}]})
        for name in ("cancelled", "cancelled study"):
            assert api.http.post(f"{self.stored[name]}/cancel").json()["status"] == "cancelled"
        self._post(api, "queued", "jobs", self._changed("market"))

    def _studies(self, api):
        merger = merger_study(runs=[{"model": "cournot"}])
        self._ended(api, "merger study", "studies", merger, key="a-study")
        on_market = {"market_id": self._id("market"), "runs": [{"model": "cournot", "options": {"detail": "firms"}}]}
        sweep = on_market | {"name": "A sweep", "grid": [{"op": "scale", "what": "load", "by": [1, 1.2]}]}
        self._ended(api, "sweep", "studies", sweep)
        scenarios = [{"name": "wet"}, {"name": "dry", "changes": [{"op": "scale", "what": "water", "by": 0.5}]}]
        self._ended(api, "scenarios on a grid", "studies", sweep | {"name": "A drought", "scenarios": scenarios})

    def _from_a_table(self, api):
        request = duopoly()
        del request["market"]["units"]
        form = {"data": {"request": json.dumps(request)}, "files": {"units": ("units.csv", UNITS_CSV)}}
        path = self.stored["read from a table"] = (
            api.http.post("/v1/jobs", **form).raise_for_status().headers["Location"]
        )
        assert api.ended(path)["status"] == "succeeded"

    def _changed(self, market):
        return {"model": "cournot", "market_id": self._id(market), "changes": CHANGES}

    def _id(self, name):
        return self.stored[name].rpartition("/")[2]

    def _post(self, api, name, kind, body, key=None):
        answer = api.http.post(f"/v1/{kind}", json=body, headers={"Idempotency-Key": key} if key else {})
        assert answer.is_success, f"{name}: {answer.text}"
        self.stored[name] = answer.headers["Location"]
        if key:
            self.keyed[name] = {"route": f"/v1/{kind}", "key": key, "body": json.dumps(body, ensure_ascii=False)}

    def _ended(self, api, name, kind, body, key=None, status="succeeded"):
        self._post(api, name, kind, body, key)
        ended = api.ended(self.stored[name])
        assert ended["status"] == status, f"{name}: {ended}"
