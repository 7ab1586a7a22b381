"""A program written against a release keeps working."""

import pytest

from schemas.examples import EXAMPLES
from schemas.faults import InputError
from schemas.market_checks import checked_market
from schemas.request import Options
from schemas.result import Certificate
from solvers.registry import MODELS
from tests.promises.releases import RELEASES, Release
from tests.promises.surface import breaks, surface

FIRST = Release("1")
# A stored market is served as it was sent, and only one with nodes may lack `demand`. No release took nodes.
ONLY_WITH_NODES = ["Market.demand may now be left out", "Market.demand may now be null"]
# So is a request, and a program that sends `by` as a number reads a number back.
ONLY_IF_SENT_SO = ["Scale.by may now be []number", "Scale.by may now be string"]


@pytest.fixture(scope="module")
def today():
    return surface(with_imports=True)


def test_the_first_release_is_recorded():
    assert FIRST in RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: f"version-{release.version}")
def test_nothing_that_a_release_offered_is_gone_or_has_become_required(release, today):
    assert breaks(release.read("surface.yaml"), today) == (
        ONLY_WITH_NODES + ONLY_IF_SENT_SO if release == FIRST else []
    )


@pytest.mark.parametrize("demand", [{}, {"demand": None}])
def test_a_market_without_nodes_still_has_demand(demand):
    with pytest.raises(InputError, match="/demand: This field is required"):
        checked_market({"periods": {"count": 1}, **demand})


@pytest.mark.parametrize("model", ["mixed_bidding", "pivotal_collusion"])
def test_the_games_with_a_stand_in_take_the_plain_options_and_certificate_of_version_1(model):
    request = next(example for example in EXAMPLES.values() if example.model == model).request()
    built = MODELS[model].request(**request, options=Options(detail="summary"))
    assert built.to_json() == MODELS[model].request(**request, options={"detail": "summary"}).to_json()

    result = FIRST.read("served.json.xz")[f"{FIRST.read('contents.yaml')['stored'][model]}/result"]["body"]
    built = MODELS[model].result(**result | {"certificate": Certificate(**result["certificate"])})
    assert built.to_json() == MODELS[model].result(**result).to_json()
