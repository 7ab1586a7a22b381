import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.faults import InputError
from schemas.parsing import read_json
from schemas.quick_json import read_quickly
from tests.markets import seeded

DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
)


def test_an_ordinary_body_is_read_quickly():
    body = b'{"start": "2030-01-01T00:00", "load": [1, -2.5e3, 0.0012345678901234567]}'
    assert read_quickly(body) == json.loads(body)


@seeded
@given(DOCUMENTS, st.booleans())
def test_any_body_reads_as_in_the_standard_library(document, ensure_ascii):
    assert repr(read_json(json.dumps(document, ensure_ascii=ensure_ascii).encode())) == repr(document)


@pytest.mark.parametrize("number", [2**64, -(2**63) - 1, 10**30])
def test_a_long_integer_stays_an_integer(number):
    assert repr(read_json(b"%d" % number)) == repr(read_json(b"[%d]" % number)[0]) == repr(number)


@pytest.mark.parametrize("body", [rb'{"a": 1, "a": 2}', rb'{"a": 1, "\u0061": 2}', rb'{"a": 1, "a": "\u003A"}'])
def test_no_spelling_hides_a_repeated_key(body):
    with pytest.raises(InputError, match="given twice"):
        read_json(body)
