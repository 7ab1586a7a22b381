"""Holds the deprecated fields of a result to their successors."""

import numpy as np
from pydantic import BaseModel

from schemas.old_names import successors_in


def _as_benchmark_price(result, _benchmark):
    return getattr(result.periods, "competitive_price", None)


def _as_stock(_result, firm):
    return [firm.level[0] + firm.peak_sales[0] + firm.offpeak_sales[0], *firm.level[:-1]]


# How to get each deprecated field that no sibling repeats.
SUPERSEDED = {("Benchmark", "price"): _as_benchmark_price, ("SeasonFirm", "stock"): _as_stock}


def deprecated_in(part):
    return [name for name, field in part.model_fields.items() if "deprecated" in (field.json_schema_extra or {})]


def parts_in(value):
    if isinstance(value, BaseModel):
        yield value
        value = dict(value)
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from parts_in(item)


def assert_old_names_repeat_their_successors(result):
    for part in parts_in(result):
        for name in deprecated_in(type(part)):
            if successor := successors_in(type(part)).get(name):
                assert getattr(part, name) == getattr(part, successor), name
            elif (expected := SUPERSEDED[type(part).__name__, name](result, part)) is not None:
                np.testing.assert_allclose(getattr(part, name), expected, rtol=1e-12, atol=1e-9)
            else:
                assert getattr(part, name) is None
