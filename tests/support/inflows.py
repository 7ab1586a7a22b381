"""A lake whose water is all used, since gas always runs, and two years of its inflows in GWh."""

LAKE_AND_GAS = {
    "periods": {"count": 2, "hours": 720, "start": "2030-04-01T00:00:00Z"},
    "demand": {"kind": "fixed", "load": 100},
    "price_cap": 500,
    "units": [
        {"name": "Lake", "kind": "hydro", "capacity": 90, "reservoir": {"initial": 0}},
        {"name": "Gas", "capacity": 100, "marginal_cost": 50},
    ],
}
RECORD = (
    "Year;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec;Jan;Feb;Mar\n"
    "1997/98;36;18;1;1;1;1;1;1;1;1;1;1\n"
    "1998/99;7,2;0;1;1;1;1;1;1;1;1;1;1\n"
)
COST_BY_YEAR = {"1997/98": 50 * (144_000 - 54_000), "1998/99": 50 * (144_000 - 7_200)}
