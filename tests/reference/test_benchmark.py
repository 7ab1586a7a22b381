"""A speed ratio means something only if the peer solves the same problem, and a wrong answer is noticed."""

import json
from random import Random

import pytest

from benchmarks import compare
from benchmarks.contenders import plain_piqp
from tests.markets import approx, duopoly, isoelastic
from tests.reference.formulation import has_dispatch, reference_cournot
from tests.reference.random_markets import random_market


def compared(market, folder):
    path = folder / "market.json"
    path.write_text(json.dumps(market))
    return compare.main([str(path), "--repeats", "1"])


@pytest.mark.parametrize("seed", range(10))
def test_the_peer_agrees_with_the_reference(seed):
    draws = Random(seed)
    while not has_dispatch(market := random_market(draws, water=(2, 3))):
        pass
    for unit in market["units"]:
        unit.pop("cost_exponent", None)
    answer, expected = plain_piqp.solve(json.dumps({"market": market}).encode()), reference_cournot(market)
    # With no load served, several prices clear a period.
    served = expected.demand > 1e-3
    assert answer.accepted
    assert [price for price, kept in zip(answer.price, served, strict=True) if kept] == approx(
        expected.price[served], 0.01
    )


def test_a_comparison_prints_both_contenders_and_their_agreement(capsys):
    assert compare.main(["--periods", "48", "--repeats", "1"]) == 0
    printed = capsys.readouterr().out
    for words in ("nashgrid", "verified", "PIQP_SOLVED", "times the peer's", "The answers agree"):
        assert words in printed


def test_a_comparison_fails_when_the_answers_differ(tmp_path, capsys):
    assert compared(duopoly(price_cap=30), tmp_path) == 1
    assert "DISAGREE" in capsys.readouterr().out


def test_a_market_that_the_peer_cannot_state_is_explained(tmp_path, capfd):
    assert compared(duopoly(isoelastic(-2)), tmp_path) == 1
    assert "needs linear demand" in capfd.readouterr().err
