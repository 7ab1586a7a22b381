"""A day in a four-firm pool."""

from schemas.examples.example import Document, Example

# Shares of Spanish capacity in 1997, in per cent, from Table 1 of Marín and García-Díaz: thermal, nuclear and hydro.
_SHARES = {
    "Endesa": (28.7, 8.8, 11.2),
    "Iberdrola": (11.8, 8.2, 15.1),
    "Unión Fenosa": (7.0, 1.9, 3.1),
    "Hidrocantábrico": (2.9, 0.4, 0.8),
}
_MW_PER_CENT = 360
# Name, share of a firm's thermal capacity, and cost per MWh.
_THERMAL_STEPS = (("coal 1", 0.3, 16), ("coal 2", 0.3, 20), ("gas", 0.2, 27), ("oil", 0.2, 36))
_LOAD_GW = (17, 16, 15, 15, 15, 15, 16, 18, 21, 23, 24, 24, 24, 23, 22, 22, 22, 23, 25, 26, 25, 24, 22, 19)
_HYDRO_HOURS_AT_FULL_OUTPUT = 8


def _units(firm: str, place: int) -> list[Document]:
    thermal, nuclear, hydro = (round(share * _MW_PER_CENT) for share in _SHARES[firm])
    water = {"kind": "hydro", "energy": hydro * _HYDRO_HOURS_AT_FULL_OUTPUT, "min_output": round(0.05 * hydro)}
    return [
        {"name": f"{firm} nuclear", "firm": firm, "technology": "Nuclear", "capacity": nuclear, "marginal_cost": 6},
        {"name": f"{firm} hydro", "firm": firm, "technology": "Hydro", "capacity": hydro, **water},
        *(
            {
                "name": f"{firm} {step}",
                "firm": firm,
                "technology": step.split()[0].title(),
                "capacity": round(share * thermal),
                "marginal_cost": cost + place / 2,
            }
            for step, share, cost in _THERMAL_STEPS
        ),
    ]


def _spain() -> Document:
    market = {
        "name": "A stylised day in the Spanish pool",
        "currency": "EUR",
        "periods": {"count": len(_LOAD_GW)},
        "demand": {"kind": "fixed", "load": [1000 * load for load in _LOAD_GW]},
        "price_cap": 150,
        "units": [unit for place, firm in enumerate(_SHARES) for unit in _units(firm, place)],
    }
    return {"market": market, "options": {"responsive_share": 0.16}}


EXAMPLES = (
    Example(
        "spain-day",
        "pool_auction",
        "Four firms with Spain's capacity shares of 1997 (Marín and García-Díaz, Table 1), and their 16% of responsive "
        "demand. Total size, costs, water, loads and the cap are assumed.",
        _spain,
    ),
)
