"""Text that is not JSON, and fields of the wrong type, are refused with their place and a plain reason."""

import json

import pytest

from solvers.registry import parse_request, validate_request
from tests.markets import refusal
from tests.schemas.documents import ABSENT, REQUEST, edited


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"", "Not valid JSON"),
        (b'{"model": "cournot",\n "market": }', "line 2, column 12"),
        (b'{"model": "\xff"}', "byte 11"),
        (b"[" * 100_000, "nested too deeply"),
        (b"9" * 5000, "too many digits"),
        (b"[]", "must be a JSON object"),
        (b"null", "must be a JSON object"),
    ],
    ids=["empty", "broken", "not UTF-8", "deep", "long number", "list", "null"],
)
def test_a_body_that_is_no_request(body, reason):
    fault = refusal(parse_request, body)
    assert fault.pointer == ""
    assert reason in fault.detail


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_by_common_editors_are_read(encoding):
    text = json.dumps(edited("/market/name", "Ñuble"), ensure_ascii=False)
    assert parse_request(text.encode(encoding)).market.name == "Ñuble"


def test_a_key_given_twice_is_refused_rather_than_lost():
    fault = refusal(parse_request, json.dumps(REQUEST).replace('"capacity": 100', '"capacity": 1, "capacity": 2', 1))
    assert (fault.pointer, fault.detail) == ("/market/units/0/capacity", "This key is given twice.")


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "1" + "0" * 400])
@pytest.mark.parametrize("pointer", ["/market/price_cap", "/market/units/0/capacity", "/market/demand/load/1"])
def test_a_number_that_is_not_finite(pointer, number):
    fault = refusal(parse_request, json.dumps(edited(pointer, "HERE")).replace('"HERE"', number))
    assert fault.pointer == pointer
    assert "finite" in fault.detail


@pytest.mark.parametrize(
    ("pointer", "value", "reason"),
    [
        ("/model", ABSENT, "Choose from competitive, cournot"),
        ("/model", "cournout", "Did you mean 'cournot'?"),
        ("/market", ABSENT, "required"),
        ("/market", [], "JSON object"),
        ("/markt", {}, "Did you mean 'market'?"),
        ("/time_limit", 0, "greater than 0"),
        ("/options/fringe", "supply", "Did you mean 'supply_curve'?"),
        ("/options/fringe", 1, "Must be one of"),
        ("/options/benchmark", "no", "true or false"),
        ("/options/tolerence", 0.1, "Did you mean 'tolerance'?"),
        ("/market/periods/count", 2.5, "whole number"),
        ("/market/periods/count", 0, "greater than or equal to 1"),
        ("/market/periods/start", "2030-01-01", "RFC 3339"),
        ("/market/price_cap", "100", "without quotes"),
        ("/market/price_cap", True, "number"),
        ("/market/demand", "linear", "JSON object"),
        ("/market/demand/kind", ABSENT, "required"),
        ("/market/demand/kind", "Linear", "Did you mean 'linear'?"),
        ("/market/demand/kind", 3, "Must be one of"),
        ("/market/demand/price", ABSENT, "required"),
        ("/market/demand/slop", 1, "Did you mean 'slope'?"),
        ("/market/demand/linear", 1, "Unknown field"),
        ("/market/demand/load", None, "one number per period"),
        ("/market/demand/load/1", "80", "without quotes"),
        ("/market/demand/load/1", None, "number"),
        ("/market/firms/0/conduct", 1.5, "less than or equal to 1"),
        ("/market/units", {}, "list"),
        ("/market/units/0", "Coal", "JSON object"),
        ("/market/units/0/name", " ", "blank"),
        ("/market/units/0/name", "", "at least 1 character"),
        ("/market/units/0/name", "a\0b", "control characters"),
        ("/market/units/0/name", "\ud800", "Unicode"),
        ("/market/units/0/name", 7, "text"),
        ("/market/units/0/kind", "hidro", "Did you mean 'hydro'?"),
        ("/market/units/0/capacity", True, "number"),
        ("/market/units/0/capacity", 1e16, "less than or equal to"),
        ("/market/units/0/marginal cost", 5, "Did you mean 'marginal_cost'?"),
        ("/market/units/1/reservoir/intial", 5, "Did you mean 'initial'?"),
        ("/market/units/2/efficiency", 80, "less than or equal to 1"),
        ("/market/series/a~1b~0c", 5, "list"),
        ("/market/series/ ", [1, 2], "blank"),
    ],
)
def test_a_bad_field(pointer, value, reason):
    fault = refusal(validate_request, edited(pointer, value))
    assert fault.pointer == pointer
    assert reason in fault.detail


def test_a_field_of_another_kind_of_demand_is_not_suggested_for_itself():
    fault = refusal(validate_request, edited("/market/demand", {"kind": "fixed", "load": 5, "slope": 1}))
    assert fault.pointer == "/market/demand/slope"
    assert "Did you mean 'slope'" not in fault.detail


def test_a_stray_key_named_like_the_kind_does_not_mislead_the_pointer():
    demand = {"kind": "fixed", "load": [5, "x"], "fixed": {"load": 1}}
    assert refusal(validate_request, edited("/market/demand", demand)).pointer == "/market/demand/load/1"


def test_a_request_survives_being_stored():
    request = validate_request(REQUEST)
    assert parse_request(request.to_json()) == request
