"""Ready-to-post studies, on the markets of other examples."""

from schemas.examples import chile, pool_auction
from schemas.examples.example import Document, Example


class Study(Example):
    def request(self) -> Document:
        return self.build()


def _chile_sweep() -> Document:
    april = next(example for example in chile.EXAMPLES if example.name == "chile-april").request()
    river = next(unit for unit in april["market"]["units"] if unit.get("must_run"))
    fringe = next(unit for unit in april["market"]["units"] if unit["firm"] == "Fringe" and unit.get("kind") == "hydro")
    dry = next(example for example in chile.EXAMPLES if example.name == "chile-april-dry").request()["market"]
    dry_units = [unit for unit in dry["units"] if unit["name"] in (river["name"], fringe["name"])]
    drought = [
        {"op": "scale", "what": "water", "by": 0.6},
        *({"op": "remove_unit", "unit": unit["name"]} for unit in dry_units),
        *({"op": "add_unit", "unit": unit} for unit in dry_units),
    ]
    return {
        "name": "Chile in April 2000, by hydrology and elasticity",
        "market": april["market"],
        "scenarios": [{"name": "normal"}, {"name": "dry", "changes": drought}],
        "grid": [{"op": "elasticity", "value": [-0.1, -0.3333, -0.5, -0.6667, -1]}],
        "runs": [{"model": "cournot", "options": april["options"]}],
    }


def _merger() -> Document:
    market = pool_auction.EXAMPLES[0].request()["market"]
    demand = {"kind": "linear", "load": market["demand"]["load"], "price": 30, "elasticity": -0.2}
    merge = {"op": "merge", "firms": ["Unión Fenosa", "Hidrocantábrico"], "into": "Iberdrola"}
    return {
        "name": "A merger in a stylised Spanish pool",
        "market": market | {"demand": demand},
        "scenarios": [{"name": "four firms"}, {"name": "two firms", "changes": [merge]}],
        "runs": [{"model": model} for model in ("pool_auction", "cournot", "screens")],
    }


STUDIES: dict[str, Example] = {
    study.name: study
    for study in (
        Study(
            "chile-sweep",
            "study",
            "Arellano's five elasticities in a normal and a dry April, under Cournot. The thermal steps are inferred.",
            _chile_sweep,
        ),
        Study(
            "spain-merger",
            "study",
            "The three smaller firms of spain-day merge, under pool_auction, cournot and screens. Demand is assumed.",
            _merger,
        ),
    )
}
