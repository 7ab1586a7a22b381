"""Short ways to read a table in a test."""

import pytest

from schemas.faults import InputError
from schemas.tables import ImportOptions, Upload, read_market

FIXED = {"demand": {"kind": "fixed", "load": "load"}, "price_cap": 500}
ONE_HOUR = {"periods": {"count": 1}, "demand": {"kind": "fixed", "load": 1}, "price_cap": 500}


def upload(role, content):
    return Upload(role, f"{role}.csv", content.encode() if isinstance(content, str) else content)


def series(*contents, **options):
    return read_market([upload("series", content) for content in contents], FIXED, ImportOptions(**options))


def units(content, **options):
    return read_market([upload("units", content)], ONE_HOUR, ImportOptions(**options))


def refusal(read, *contents, **options):
    with pytest.raises(InputError) as caught:
        read(*contents, **options)
    return str(caught.value)
