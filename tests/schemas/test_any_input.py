"""Whatever is sent is either accepted or refused with a short InputError, at a cost in proportion to its size."""

import json
import sys
import tracemalloc

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from schemas.faults import MOST_FAULTS, InputError, json_pointer
from solvers.registry import MODELS, parse_request
from tests.markets import seeded
from tests.schemas.documents import ABSENT, NETWORK_REQUEST, REQUEST, edited
from tests.schemas.test_varying import DROUGHT, FLEET, MERGER, NO_TOP
from tests.support.networks import line

thorough = settings(seeded, max_examples=400, phases=[Phase.generate, Phase.shrink])


def pointers_in(part, at=""):
    for step, item in part.items() if isinstance(part, dict) else enumerate(part) if isinstance(part, list) else ():
        yield at + json_pointer(step)
        yield from pointers_in(item, at + json_pointer(step))


POINTERS = list(pointers_in(REQUEST))
NETWORK_POINTERS = list(pointers_in(NETWORK_REQUEST))
KNOWN_WORDS = sorted(
    {pointer.rpartition("/")[2] for pointer in POINTERS + NETWORK_POINTERS}
    | {"linear", "fixed", "<list>", "<sum>", "[key]", "Hill", "Town", "from_"}
)

words = st.sampled_from([*KNOWN_WORDS, "hydro", "", "\0", "\ud800", "x" * 300]) | st.text(st.characters(), max_size=5)
numbers = st.sampled_from([0, -1, 1, 2, 0.5, 1e15, 5e-324, 10**400]) | st.floats() | st.integers()
values = st.recursive(
    st.none() | st.booleans() | numbers | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=6,
)


def assert_accepted_or_refused_plainly(body):
    try:
        request = parse_request(body)
    except InputError as error:
        assert 0 < len(error.faults) <= MOST_FAULTS
        for fault in error.faults:
            assert fault.pointer == "" or fault.pointer.startswith("/")
            assert fault.detail.endswith((".", "?"))
            assert b"\0" not in (fault.pointer + fault.detail).encode()
            assert len(fault.detail) < 1000
    else:
        assert parse_request(request.to_json()) == request


@thorough
@given(st.sampled_from(list(MODELS)), st.sampled_from(POINTERS), st.just(ABSENT) | values)
def test_any_value_in_any_place(model, pointer, value):
    assert_accepted_or_refused_plainly(json.dumps(edited(pointer, value, REQUEST | {"model": model})))


@thorough
@given(
    st.sampled_from(list(MODELS)), st.booleans(), st.sampled_from(NETWORK_POINTERS), st.just(ABSENT) | numbers | values
)
def test_any_value_in_any_place_of_a_network(model, pools, pointer, value):
    request = NETWORK_REQUEST | {"model": model, "options": {"pool_nodes": pools}}
    if pools:
        for index in (2, 3):
            demand = request["market"]["nodes"][index]["demand"] | {"kind": "linear", "slope": 1e-3}
            request = edited(f"/market/nodes/{index}/demand", {"load": 9, "price": 9} | demand, request)
        request["market"]["price_cap"] = 50
    assert_accepted_or_refused_plainly(json.dumps(edited(pointer, value, request)))


PLAN = {
    "model": "hydro_planning",
    "options": {"behaviour": "cournot", "memory": 2, "stage_periods": 1, "pool_nodes": False},
    "market": FLEET,
    "changes": [DROUGHT, MERGER, NO_TOP, {"op": "add_line", "line": line("East", "West", "fuel")}],
}


@thorough
@given(st.booleans(), st.sampled_from(list(pointers_in(PLAN))), st.just(ABSENT) | numbers | values)
def test_any_value_in_any_place_of_a_plan(pools, pointer, value):
    assert_accepted_or_refused_plainly(json.dumps(edited(pointer, value, edited("/options/pool_nodes", pools, PLAN))))


@thorough
@given(st.sampled_from(["nodes/0", "nodes/2", "lines/0", "lines/3", "units/0/marginal_cost/sum"]), words, values)
def test_any_key_in_any_object_of_a_network(pointer, key, value):
    escaped = key.replace("~", "~0").replace("/", "~1")
    assert_accepted_or_refused_plainly(json.dumps(edited(f"/market/{pointer}/{escaped}", value, NETWORK_REQUEST)))


@thorough
@given(st.sampled_from(["", "/market", "/market/demand", "/market/units/1", "/market/series"]), words, values)
def test_any_key_in_any_object(pointer, key, value):
    escaped = key.replace("~", "~0").replace("/", "~1")
    assert_accepted_or_refused_plainly(json.dumps(edited(f"{pointer}/{escaped}", value)))


@thorough
@given(st.data(), st.binary(max_size=4))
def test_any_damage_to_the_bytes(data, damage):
    body = json.dumps(REQUEST).encode()
    start = data.draw(st.integers(0, len(body)))
    assert_accepted_or_refused_plainly(body[:start] + damage + body[start + data.draw(st.integers(0, 8)) :])


def large_bad_bodies(size):
    """Each has `size` faults, or `size` names among which to look for the one that was meant."""
    names = [f"Name {index}" for index in range(size)]
    units = [{"name": name, "capacity": 1} for name in names]
    unknown_owners = edited("/market/units", [unit | {"firm": unit["name"] + "x"} for unit in units])
    unknown_series = edited("/market/units", [unit | {"capacity": unit["name"] + "x"} for unit in units])
    unknown_units = edited("/market/units", units) | {"model": "best_response"}
    many_nodes = edited("/market/nodes", [{"name": name, "load_share": 1 / size} for name in names])
    requests = {
        "text for numbers": edited("/market/demand/load", ["x"] * size),
        "empty units": edited("/market/units", [{}] * size),
        "unknown fields": REQUEST | dict.fromkeys(names, 0),
        "repeated names": edited("/market/units", [units[0]] * size),
        "unknown owners": edited("/market/firms", [{"name": name} for name in names], unknown_owners),
        "unknown series": edited("/market/series", {name: [1, 2] for name in names}, unknown_series),
        "unknown terms": edited(
            "/market/series",
            {name: [1, 2] for name in names},
            edited("/market/demand/load", {"sum": {name + "x": 1 for name in names}}),
        ),
        "unknown units": unknown_units | {"outputs": {name + "x": 0 for name in names}},
        "unknown nodes": edited("/market/units", [unit | {"node": unit["name"] + "x"} for unit in units], many_nodes),
        "unknown ends": edited(
            "/market/lines",
            [{"name": name, "from": name + "x", "to": name, "capacity": 1} for name in names],
            many_nodes,
        ),
        "unknown technologies": edited(
            "/market/technologies",
            [{"name": name, "marginal_cost": 1, "annual_cost": 1} for name in names],
            edited("/market/hydrologies/0/availability", {name + "x": 1 for name in names}),
        ),
    }
    repeated_keys = "[" + ",".join(['{"a": 1, "a": 2}'] * size) + "]"
    return {name: json.dumps(request) for name, request in requests.items()} | {"repeated keys": repeated_keys}


def calls_to_refuse(body):
    """Work is counted in function calls, which unlike seconds do not depend on the machine's load."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    previous = sys.getprofile()
    sys.setprofile(count)
    try:
        with pytest.raises(InputError):
            parse_request(body)
    finally:
        sys.setprofile(previous)
    return calls


@pytest.mark.parametrize("kind", large_bad_bodies(1))
def test_the_work_of_refusing_grows_no_faster_than_the_input(kind):
    small, large = (calls_to_refuse(large_bad_bodies(size)[kind]) for size in (50, 200))
    assert large < 6 * small


@pytest.mark.parametrize(
    "kind", ["text for numbers", "empty units", "unknown fields", "repeated names", "repeated keys"]
)
def test_a_large_bad_input_gets_a_short_answer_in_little_memory(kind):
    body = large_bad_bodies(10_000)[kind]
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refused:
            parse_request(body)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert sum(len(fault.model_dump_json()) for fault in refused.value.faults) < 5000
    assert peak < 60 * len(body)
