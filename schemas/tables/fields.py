"""The fields that a cell can hold, and what each measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel

from schemas.fields import SeriesSum
from schemas.market import Firm, Hydrology, Line, Node, Technology, Unit
from schemas.tables.plants import PLANT_KINDS

Path = tuple[str, ...]
RECORDS: dict[str, type[BaseModel]] = {
    "units": Unit,
    "firms": Firm,
    "nodes": Node,
    "lines": Line,
    "technologies": Technology,
    "hydrologies": Hydrology,
}
MEASURES = {
    "power": "capacity min_output inflow pump_capacity regulation_capacity spinning_capacity contracts load "
    "requirement existing_capacity max_new_capacity capacity_back min_release initial_output",
    "energy": "energy initial min max final",
    "price": "marginal_cost end_value contract_price price price_cap price_floor cost",
    "share": "availability efficiency conduct probability load_share loss",
    "annual": "annual_cost",
}
MEASURE_OF = {name: kind for kind, names in MEASURES.items() for name in names.split()}
MEASURE_OF = {name: kinds[0] for name, kinds in PLANT_KINDS.items()} | MEASURE_OF


@dataclass(frozen=True)
class Field:
    path: Path
    form: str
    """One of series, number, count, truth, choice and text."""
    description: str = ""


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for argument in get_args(annotation) for part in _parts(argument))]


def fields_of(model: type[BaseModel], above: Path = ()) -> Iterator[Field]:
    """The fields that one cell can hold. Of a field that several kinds of demand have, the first is given."""
    for name, info in model.model_fields.items():
        path, parts = (*above, info.alias or name), _parts(info.annotation)
        if path in [(name,) for name in (*RECORDS, "series")] or (model is Hydrology and name == "availability"):
            continue
        models = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        if models and SeriesSum not in models:
            inner: dict[Path, Field] = {}
            for field in (field for member in models for field in fields_of(member, path)):
                inner.setdefault(field.path, field)
            yield from inner.values()
            continue
        forms = {"series": SeriesSum in models, "number": float in parts, "count": int in parts}
        forms |= {"truth": bool in parts, "choice": name in ("kind", "elasticity_at"), "text": True}
        yield Field(path, next(form for form, fits in forms.items() if fits), info.description or "")


def value_at(document: dict[str, Any], path: Path) -> Any:
    value: Any = document
    for step in path:
        value = (value or {}).get(step)
    return value


def put(document: dict[str, Any], path: Path, value: Any) -> None:
    for step in path[:-1]:
        document = document.setdefault(step, {})
    document[path[-1]] = value
