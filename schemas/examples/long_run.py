"""Chile's central system in the long run, with the data of Müller (2012)."""

import numpy as np

from schemas.examples.example import Document, Example

# Table 1: name, cost per MWh, cost per kW and year, availability.
_TECHNOLOGIES = (("hydro", 1, 400, 1.0), ("coal", 45, 259, 0.85), ("lng", 110, 149, 0.9), ("diesel", 250, 77, 0.9))
# Table 2: hydro's availability, and the years out of 49 that give its rounded probability.
_HYDROLOGIES = ((0.8, 3), (0.76, 4), (0.73, 7), (0.7, 7), (0.66, 7), (0.63, 7), (0.58, 7), (0.54, 4), (0.42, 3))
# Table 3: 500 blocks of one hour, then 35 of 236 hours.
_BLOCK_HOURS = [1] * 500 + [236] * 35
# The thesis prints no load curve. This one is stylised, and scaled to the flat tariff's energy in Table 8.
_SHAPE = {0: 1.0, 30: 0.945, 500: 0.885, 1100: 0.84, 3000: 0.79, 5300: 0.72, 6500: 0.655, 8400: 0.585, 8760: 0.5}
_ENERGY_MWH, _FLAT_RATE = 42_262_000, 86.1


def chile_long_run(elasticity: float = -0.1) -> Document:
    hours = np.array(_BLOCK_HOURS)
    shape = np.interp(np.cumsum(hours) - hours / 2, list(_SHAPE), list(_SHAPE.values()))
    load = np.round(shape * _ENERGY_MWH / (hours @ shape), 1)
    return {
        "name": "Chile's central system in the long run, on a stylised load curve",
        "currency": "USD",
        "periods": {"count": len(hours), "hours": hours.tolist()},
        "demand": {"kind": "isoelastic", "load": load.tolist(), "price": _FLAT_RATE, "elasticity": elasticity},
        "technologies": [
            {"name": name, "marginal_cost": cost, "annual_cost": 1000 * per_kw, "availability": availability}
            for name, cost, per_kw, availability in _TECHNOLOGIES
        ],
        "hydrologies": [
            {"name": f"H{number}", "probability": years / 49, "availability": {"hydro": share}}
            for number, (share, years) in enumerate(_HYDROLOGIES, start=1)
        ],
    }


EXAMPLES = (
    Example(
        "chile-long-run",
        "long_run",
        "Müller's four technologies and nine hydrologies under dynamic prices. The load curve is stylised.",
        lambda: {"market": chile_long_run(), "options": {"tariff": "dynamic"}},
    ),
)
