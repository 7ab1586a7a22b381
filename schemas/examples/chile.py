"""Chile's central grid (SIC) in 2000, from M. Soledad Arellano, "Diagnosing Market Power in Chile's Electricity
Industry". Loads, water and the fringe's costs are her figures. She prints no cost curves for Endesa and Gener, so their
thermal steps are inferred from her tables of results.
"""

from calendar import monthrange

from schemas.examples.example import Document, Example

CREDIT = "Figures from Arellano; the thermal cost steps of Endesa and Gener are inferred from her results."

# MW and USD/MWh.
INFERRED_THERMAL_STEPS = {
    "Endesa": ((341.7, 11.13), (112.9, 15.78), (218.5, 25.98), (106.1, 52.6), (80.8, 95.0)),
    "Gener": ((944.4, 17.92), (48.5, 46.9), (108.4, 82.0)),
}

# Equation 14, as MW, the cost of the first MW, and its rise per MW. As printed, the last segment ends at a total of
# 433.7 MW. Her results carry it on past 520 MW, so it is longer here.
FRINGE_SEGMENTS = ((54.9, 3.66, 0.0), (3.6, 3.76208, 2.156038), (341.4, 11.51217, 0.0), (200.0, 11.54163, 0.8628848))

# Table 2: six blocks of 120 hours, in MW.
APRIL_LOAD = (4749.7, 4329.6, 4091.1, 3643.3, 3270.8, 2988.5)

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

# Tables A2.1 and A2.2. Each month has a high-load half and a low-load half. The columns are the load in each half (MW),
# the price (USD/MWh), the fringe's reservoir output in each half (MW), must-run output (MW) and Endesa's inflow (GWh).
MONTHS = (
    (4169.4, 3178.6, 31.14, 180.7, 137.8, 590.9, 940.5),
    (4008.4, 3492.2, 31.14, 148.6, 144.0, 566.2, 898.6),
    (4386.8, 3439.9, 31.14, 489.2, 372.3, 509.5, 1012.6),
    (4176.0, 3300.8, 31.10, 259.9, 137.8, 394.5, 974.9),
    (4321.9, 3433.8, 31.10, 406.9, 137.9, 399.6, 1091.5),
    (4398.8, 3364.4, 31.10, 489.2, 387.6, 455.7, 1245.4),
    (4286.3, 3295.8, 31.10, 489.2, 313.0, 447.2, 1177.5),
    (4224.6, 3302.0, 31.10, 489.2, 396.4, 431.5, 1054.8),
    (4179.9, 3178.8, 32.74, 489.2, 368.9, 473.9, 953.7),
    (4228.5, 3219.6, 37.26, 489.2, 322.0, 498.7, 1177.1),
    (4298.8, 3344.6, 37.26, 489.2, 317.4, 587.0, 1094.7),
    (4334.2, 3353.1, 37.26, 489.2, 249.7, 603.1, 1004.9),
)


def april_market(*, dry: bool = False, elasticity: float = -1 / 3) -> Document:
    """April 2000 (Tables 2 to 4), or the same month with 60% of the water (Table 11)."""
    endesa_water, fringe_water, fringe_least, must_run = (
        (584_940, 85_920, 119.3, 242.4) if dry else (974_900, 143_200, 183.8, 394.46)
    )
    return _market(
        "April 2000, dry" if dry else "April 2000",
        periods={"count": len(APRIL_LOAD), "hours": 120},
        demand={"load": list(APRIL_LOAD), "price": 31.1, "elasticity": elasticity, "elasticity_at": "peak"},
        endesa_water={"energy": endesa_water},
        fringe_water={"kind": "hydro", "capacity": 489.2, "min_output": fringe_least, "energy": fringe_water},
        must_run=must_run,
    )


def year_market() -> Document:
    """Her one-year model from January, in which Endesa may store any amount of water but borrow none."""
    high_load, low_load, price, fringe_high, fringe_low, must_run, water = zip(*MONTHS, strict=True)
    # Her February has 28 days.
    hours = tuple(12.0 * monthrange(2001, month)[1] for month in range(1, 13))
    # A month's water arrives in its first half, so that either half can use it.
    inflow = tuple(1000 * gigawatt_hours / half for gigawatt_hours, half in zip(water, hours, strict=True))
    labels = [f"{month} {half}" for month in MONTH_NAMES for half in ("high", "low")]
    return _market(
        "year 2000",
        periods={"count": len(labels), "hours": _by_half(hours, hours), "labels": labels},
        demand={"load": _by_half(high_load, low_load), "price": _by_half(price, price), "elasticity": -1 / 3},
        endesa_water={"inflow": _by_half(inflow, (0.0,) * len(MONTHS)), "reservoir": {"initial": 0}},
        fringe_water={"capacity": _by_half(fringe_high, fringe_low), "must_run": True},
        must_run=_by_half(must_run, must_run),
    )


def _by_half(high: tuple[float, ...], low: tuple[float, ...]) -> list[float]:
    return [value for month in zip(high, low, strict=True) for value in month]


def _market(
    title: str,
    *,
    periods: Document,
    demand: Document,
    endesa_water: Document,
    fringe_water: Document,
    must_run: float | list[float],
) -> Document:
    endesa_dams = {"kind": "hydro", "capacity": 2436.1, "min_output": 743.7, **endesa_water}
    return {
        "name": f"Chile SIC, {title} (after Arellano, with inferred thermal costs)",
        "currency": "USD",
        "periods": periods,
        "demand": {"kind": "linear", **demand},
        "firms": [{"name": "Endesa"}, {"name": "Gener"}, {"name": "Fringe", "strategic": False}],
        "units": [
            {"name": "Endesa reservoirs", "firm": "Endesa", "technology": "Hydro", **endesa_dams},
            {"name": "Fringe reservoirs", "firm": "Fringe", "technology": "Hydro", **fringe_water},
            {"name": "Run of river and cogeneration", "firm": "Fringe", "capacity": must_run, "must_run": True},
            *thermal_plants(),
        ],
    }


def thermal_plants() -> list[Document]:
    inferred = [
        {"name": f"{firm} thermal {number}", "firm": firm, "capacity": capacity, "marginal_cost": cost}
        for firm, steps in INFERRED_THERMAL_STEPS.items()
        for number, (capacity, cost) in enumerate(steps, start=1)
    ]
    printed = [
        {"name": f"Fringe thermal {number}", "firm": "Fringe", "capacity": capacity, "marginal_cost": cost}
        | ({"cost_slope": slope} if slope else {})
        for number, (capacity, cost, slope) in enumerate(FRINGE_SEGMENTS, start=1)
    ]
    return [plant | {"technology": "Thermal"} for plant in inferred + printed]


def _against_the_fringe_curve(market: Document) -> Document:
    return {"options": {"fringe": "supply_curve"}, "market": market}


EXAMPLES = (
    Example(
        "chile-april",
        "cournot",
        f"Chile in April 2000: a hydro firm, a thermal firm and a fringe, in six load blocks. {CREDIT}",
        lambda: _against_the_fringe_curve(april_market()),
    ),
    Example(
        "chile-april-dry",
        "cournot",
        f"Chile in April 2000 with 40% less water. {CREDIT}",
        lambda: _against_the_fringe_curve(april_market(dry=True)),
    ),
    Example(
        "chile-year",
        "cournot",
        f"Chile over the year 2000, as Endesa moves water between months. {CREDIT}",
        lambda: _against_the_fringe_curve(year_market()),
    ),
)
