"""Five firms that share one hockey-stick cost curve."""

from schemas.examples.example import Document, Example

# MW of California's five private owners, from Table 1-3 of Perekhodtsev (2004).
_CAPACITY = {"AES": 4071, "Duke": 2950, "Dynegy": 2856, "Reliant": 3531, "Mirant": 3424}
_FIRST_COST, _RISE_TO_CAPACITY, _EXPONENT = 25, 60, 3


def _market() -> Document:
    curve = {"marginal_cost": _FIRST_COST, "cost_exponent": _EXPONENT}
    return {
        "name": "Five owners on one cost curve",
        "currency": "USD",
        "periods": {"count": 5},
        "demand": {"kind": "fixed", "load": [1500, 4500, 7500, 10500, 13500]},
        "price_cap": 750,
        "units": [
            {"name": f"{firm} fleet", "firm": firm, "capacity": size, **curve}
            | {"cost_slope": _RISE_TO_CAPACITY / size**_EXPONENT}
            for firm, size in _CAPACITY.items()
        ],
    }


EXAMPLES = (
    Example(
        "hockey-stick",
        "withholding",
        "Five firms of the sizes in Perekhodtsev's Table 1-3, at five loads. Their cubic cost curve is assumed.",
        lambda: {"market": _market()},
    ),
)
