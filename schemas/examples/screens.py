"""California's five private owners. Perekhodtsev, Two Essays on Problems of Deregulated Electricity Markets."""

from schemas.examples.example import Document, Example

# Table 1-3: fossil capacity online in July 1999, in MW.
CAPACITY = {"AES": 4071, "Duke": 2950, "Dynegy": 2856, "Mirant": 3424, "Reliant": 3531}
# The middle of each of his five bands of the load that these firms served, in MW.
LOADS = (13500, 10500, 7500, 4500, 1500)


def _california() -> Document:
    return {
        "market": {
            "name": "California's five private owners in 1999, with one illustrative hour in each band of their load",
            "currency": "USD",
            "periods": {"count": len(LOADS)},
            "demand": {"kind": "fixed", "load": list(LOADS)},
            "price_cap": 250,
            "units": [{"name": f"{firm} fossil", "firm": firm, "capacity": size} for firm, size in CAPACITY.items()],
        }
    }


EXAMPLES = (
    Example(
        "california-owners",
        "screens",
        "California's five private owners in 1999, at five levels of the load left to them (Perekhodtsev's Table 1-3).",
        _california,
    ),
)
