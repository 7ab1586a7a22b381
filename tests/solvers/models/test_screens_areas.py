"""The screens of a network's areas."""

import json
import random

import pytest

from solvers.models.screens import areas, groups
from tests.markets import approx, attempt, budget_hydro, fixed, given_prices, linear, plant, refusal
from tests.reference.screens import PlainArea
from tests.support.networks import line, network, node, pocket


def screens(market, **options):
    return attempt("screens", market, **options)


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def test_a_firm_is_pivotal_in_its_pocket_though_not_in_the_market():
    result = screens(pocket())
    east = result.areas["East"]
    assert east.firms["B"].rsi == approx([40 / 30, 0.4])
    assert (east.firms["B"].pivotal_hours, result.firms["B"].pivotal_hours) == (1, 0)
    assert (east.periods.imports.tolist(), east.periods.supply.tolist()) == ([40, 40], [140, 140])
    assert east.summary.hhi == approx(1e4 * (100 / 140) ** 2)
    assert result.summary.flagged_areas == ["East"]
    assert "West" not in result.areas and warned(result, "without load", "'West'")


def test_a_firm_outside_is_listed_only_if_it_can_lower_the_imports():
    alone = screens(pocket()).areas["East"]
    assert (alone.firms["A"].lost_imports.tolist(), alone.firms["A"].rsi[1]) == ([40, 40], 1)
    assert alone.summary.merger_pairs == 0
    rivalled = pocket()
    rivalled["units"].append(plant("C1", 40, firm="C", node="West"))
    assert list(screens(rivalled).areas["East"].firms) == ["B"]


def test_a_firm_cannot_be_relieved_by_its_own_plants_outside():
    market = pocket([100])
    market["units"] = [*(unit | {"firm": "B"} for unit in market["units"]), plant("Wind", 25, node="West")]
    market["nodes"][0]["demand"] = fixed(10)
    assert screens(market).areas["East"].firms["B"].rsi == approx([0.15])


def test_imports_heed_direction_losses_and_outages():
    market = pocket([100, 100, 100])
    market["lines"] = [line("East", "West", [70, 70, 0], capacity_back=[50, 0, 0], loss=0.1)]
    result = screens(market)
    assert result.areas["East"].periods.imports == approx([45, 0, 0])


def test_what_is_spare_on_an_island_does_not_count():
    market = pocket([100, 100])
    market["units"][0]["capacity"] = 10
    market["nodes"].append(node("Isle"))
    market["lines"].append(line("Isle", "West", [500, 0]))
    market["units"].append(plant("Wind", 500, node="Isle"))
    assert screens(market).areas["East"].periods.imports.tolist() == [40, 10]
    market["nodes"][1]["area"] = market["nodes"][2]["area"] = "Apart"
    assert warned(screens(market), "No closed lines", "'Apart'")


def test_a_neighbour_supplies_what_its_lines_carry_and_no_more():
    market = pocket([100], loss=0.25)
    market["nodes"][0]["demand"] = given_prices(30)
    market["firms"] = [{"name": "A"}, {"name": "B", "contracts": 60, "contract_node": "West"}]
    result = screens(market)
    for part in (result, result.areas["East"]):
        assert (part.periods.supply.tolist(), part.firms["B"].rsi.tolist()) == ([130], [0.3])
    assert warned(result, "not counted", "'A1'") and warned(result, "contracts of 'B'")
    market["nodes"][1]["demand"] = given_prices(40)
    assert refusal(screens, market).pointer == "/market/nodes/0/demand/kind"


@pytest.mark.parametrize(
    ("place", "free"), [({}, 70), ({"contract_node": "East"}, 60), ({"contract_node": "West"}, 100)]
)
def test_contracts_count_where_they_settle(place, free):
    market = pocket([90]) | {"firms": [{"name": "A"}, {"name": "B", "contracts": 40, **place}]}
    market["nodes"][0]["demand"] = fixed(30)
    assert screens(market).areas["East"].firms["B"].uncontracted_supply == approx([free])


def test_a_merger_can_be_flagged_in_an_area_alone():
    market = pocket([100])
    market["units"] += [plant("C1", 60, firm="C", node="East"), plant("Many", 5000, node="West")]
    result = screens(market)
    mergers = result.areas["East"].mergers
    assert (mergers.first_firm, mergers.second_firm, mergers.flagged) == (["B"], ["C"], [True])
    assert (mergers.hhi_rise, result.summary.flagged_mergers) == (approx([2 * 50 * 30]), 0)


def test_a_lone_node_is_told_apart_from_an_area_of_its_name():
    market = pocket()
    market["nodes"][0] |= {"area": "East", "demand": fixed(5)}
    assert {name: area.nodes for name, area in screens(market).areas.items()} == {
        "East": ["West"],
        "East (node)": ["East"],
    }


def test_peak_shaving_levels_the_total_load_and_a_surplus_may_be_exported():
    market = network(
        [node("West", linear([20, 20])), node("East", fixed([120, 80])), node("Abroad", given_prices(9))],
        [line("West", "East", 10), line("West", "Abroad", 500)],
        budget_hydro("Dam", energy=30, firm="Hill", node="East"),
        plant("Wind", [0, 300], must_run=True, node="West"),
        count=2,
    )
    result = screens(market, hydro="peak_shaving")
    assert result.areas["East"].periods.supply == approx([40, 10])
    assert warned(result, "reference price")


def test_summary_detail_and_tables_too_large_leave_each_area_its_summary(monkeypatch):
    brief = screens(pocket(), detail="summary")
    monkeypatch.setattr(areas, "MOST_NUMBERS", 100)
    large = screens(pocket())
    for result in (brief, large):
        assert json.loads(result.to_json())["areas"]["East"].keys() == {"nodes", "summary"}
        assert result.areas["East"].summary.flagged_firms == ["A", "B"]
    assert warned(large, "only its summary") and not warned(brief, "only its summary")


def test_a_group_that_no_ranking_finds_is_found_by_trial(monkeypatch):
    """The East needs 45 of its own 100 MW. Only A and C together take that and nearly all that is spare in the West."""
    holdings = {"A": (40, 20), "B": (40, 0), "C": (20, 60), "D": (0, 61)}
    units = [
        plant(firm + place, size, firm=firm, node=place)
        for firm, sizes in holdings.items()
        for place, size in zip(("East", "West"), sizes, strict=True)
    ]
    market = network([node("West", fixed(60)), node("East", fixed(45))], [line("West", "East", 500)], *units)
    assert screens(market).areas["East"].periods.pivotal_group_size.tolist() == [2]
    monkeypatch.setattr(groups, "MOST_GROUPS_TRIED", 2)
    assert warned(screens(market), "too many groups", "'East'")


def random_network(draws, periods=4):
    def series(most, least=0):
        return [draws.choice([least, *[draws.randint(least, most)] * 4]) for _ in range(periods)]

    names, firms = [f"N{index}" for index in range(draws.randint(2, 6))], "ABCDE"[: draws.randint(1, 5)]
    nodes = [
        node(name, draws.choice([None, given_prices(5), *[fixed(series(25))] * 4]), area=draws.choice([None, *"XY"]))
        for name in names
    ]
    nodes[0]["demand"] = fixed(series(25, least=1))
    lines = [
        line(*draws.sample(names, 2), series(40), name=f"L{index}", loss=draws.choice([0, 0, 0.1, 0.5]))
        | draws.choice([{}, {"capacity_back": series(40)}])
        for index in range(draws.randint(0, 7))
    ]
    units = [
        plant(f"U{index}", series(25), firm=draws.choice([None, *firms * 3]), node=draws.choice(names))
        | {"min_output": draws.choice([0, 0, 5])}
        for index in range(draws.randint(1, 14))
    ]
    terms = [
        {"name": firm, "strategic": draws.random() < 0.9, "contracts": draws.choice([0, 0, series(20, least=-5)])}
        | draws.choice([{}, {"contract_node": draws.choice(names)}])
        for firm in firms
    ]
    return network(nodes, lines, *units, count=periods, firms=terms)


@pytest.mark.filterwarnings("error")
def test_seeded_networks_match_plain_loops(seeds=range(60)):
    sizes = set()
    for seed in seeds:
        market, commits = random_network(random.Random(seed)), seed % 2
        result = json.loads(screens(market, must_run="committed" if commits else "withholdable").to_json())
        home = [each["name"] for each in market["nodes"] if "price" not in each.get("demand", {})]
        for area in (result | {"nodes": home}, *result["areas"].values()):
            plain = [PlainArea(market, area["nodes"], period, commits) for period in range(4)]
            assert area["periods"]["imports"] == approx([float(each.imports()) for each in plain]), seed
            assert area["periods"]["supply"] == approx([float(each.supply()) for each in plain]), seed
            assert area["periods"]["pivotal_group_size"] == [each.group_size() for each in plain], seed
            sizes.update(area["periods"]["pivotal_group_size"])
            for name in result["firms"]:
                left = [each.supply([name]) for each in plain]
                if (firm := area["firms"].get(name)) is None:
                    assert left == [each.supply() for each in plain], seed
                    continue
                pairs = list(zip(left, plain, strict=True))
                indices = [approx(float(mw / each.load)) if each.load else None for mw, each in pairs]
                assert firm["rsi"] == indices, seed
                assert firm["pivotal_hours"] == sum(mw < each.load for mw, each in pairs), seed
                assert firm["capacity"] == approx(float(sum(each.capacity(name, each.members) for each in plain) / 4))
    assert sizes >= {None, 0, 1, 2, 3}
