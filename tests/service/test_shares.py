"""The rules by which work is admitted, apart from any process."""

from hypothesis import given
from hypothesis import strategies as st

from service.shares import CHILDREN, Need, Rules
from tests.markets import seeded

BUDGET = 1600
RULES = Rules(BUDGET)


def admitted(waiting):
    held = []
    while (place := RULES.next_in(waiting, held)) is not None:
        held.append(waiting.pop(place))
    return held


def needs_of(owners):
    sizes = st.integers(1, 25) | st.integers(1, RULES.largest)
    return st.lists(st.builds(Need, st.sampled_from(owners), sizes, st.booleans()), min_size=1, max_size=40)


@seeded
@given(needs_of(["ana", "ben", "cy"]))
def test_something_starts_and_no_more_than_the_budget_and_the_children(waiting):
    held = admitted(waiting)
    assert 0 < sum(need.memory for need in held) <= BUDGET
    assert sum(need.child for need in held) <= CHILDREN


@seeded
@given(needs_of(["ana"]))
def test_whatever_one_owner_sends_the_small_work_of_another_starts_at_once(waiting):
    held = admitted(waiting)
    assert RULES.next_in([*waiting, Need("ben", 25, True)], held) == len(waiting)


def test_an_owners_small_work_passes_its_large_work():
    assert admitted([Need("ana", 100, True)] * 5 + [Need("ana", 1, True)])[2:] == [Need("ana", 1, True)]


def test_memory_is_saved_up_for_large_work_that_waits():
    held = [Need("ana", 300, False)]
    waiting = [Need("ben", 1400, False), Need("ana", 300, False), Need("cy", 300, False)]
    assert RULES.next_in(waiting, held) is None
    assert RULES.next_in(waiting, []) == 0
