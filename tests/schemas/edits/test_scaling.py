import pytest

from schemas.fields import SeriesSum
from tests.markets import approx, budget_hydro, dam, fixed, linear, market, plant, refusal, store
from tests.schemas.documents import edited
from tests.support.changes import after, by_period, scale, shift, solved_after
from tests.support.histories import histories, lake
from tests.support.networks import pocket

PEAKER = {"name": "Peaker", "marginal_cost": 80, "annual_cost": 1000, "existing_capacity": 10}
DAMS = market(
    fixed([10, 10]),
    dam("Kept", {"initial": 100, "max": 110}),
    dam("Drawn", {"initial": 40, "final": 30}),
    dam("Cycle", {"cyclic": True, "max": 5}),
    store("Battery", reservoir={"initial": 8, "max": 10}),
    plant("Gas"),
)


def test_an_outage_in_one_period_raises_only_that_price():
    document = market(fixed([80, 80]), plant("Coal", cost=10), plant("Gas", cost=40))
    assert solved_after(document, scale("capacity", [1, 0.5], units=["Coal"])).periods.price == approx([10, 40])


@pytest.mark.parametrize(
    ("what", "unit", "field"),
    [
        ("water", budget_hydro("It", 50), "energy"),
        ("marginal_cost", plant("It", cost_slope=1), "cost_slope"),
        *(
            ("capacity", plant("It", can_stop=True, **{field: 5}), field)
            for field in ("ramp_up", "ramp_down", "start_cost", "no_load_cost", "initial_output", "spinning_capacity")
        ),
    ],
)
def test_a_field_that_is_one_number_takes_only_a_factor_that_never_varies(what, unit, field):
    document = market(fixed([10, 10]), unit, series={"flat": [2, 2], "year": [2, 2]})
    document["hydrologies"] = histories(Wet={}, Dry={"year": [1, 1]})
    assert getattr(after(document, scale(what, "flat")).units[0], field) == 2 * unit[field]
    for by in ([1, 2], "year"):
        fault = refusal(after, document, scale(what, by))
        assert fault.pointer == "/changes/0/by" and f"the {field} of 'It' is one number" in fault.detail


@pytest.mark.parametrize("change", [scale("marginal_cost", [1, 2]), scale("capacity", [1, 2]), shift([1, 2])])
def test_a_technology_takes_no_series(change):
    document = market(fixed([10, 10]), plant("Gas"), technologies=[PEAKER])
    assert "the technology 'Peaker' is one number" in refusal(after, document, change).detail
    assert after(document, change | {"units": ["Gas"]}).technologies == after(document).technologies


def test_a_factor_by_period_is_kept_once_for_a_whole_fleet():
    document = market(fixed([10, 10]), *(plant(f"Unit {size}", size) for size in range(1, 50)))
    changed = after(document, scale("capacity", [1, 0.5]))
    assert len(changed.series) == 1 and all(isinstance(unit.capacity, SeriesSum) for unit in changed.units)
    assert by_period(changed, changed.units[-1].capacity) == [49, 24.5]


def test_a_final_level_that_was_left_out_follows_the_initial_one():
    levels = [unit.reservoir for unit in after(DAMS, scale("initial_level", 0.5)).units[:4]]
    assert [(each.initial, each.least_final) for each in levels] == [(50, 50), (20, 30), (0, 0), (4, 4)]
    assert levels[2].model_dump(exclude_unset=True) == {"cyclic": True, "max": 5}


def test_a_reservoir_can_be_filled_but_not_overfilled():
    assert after(DAMS, scale("initial_level", 1.1)).units[0].reservoir.initial == 110
    fault = refusal(after, DAMS, scale("initial_level", 1.2))
    assert (
        fault.pointer == "/changes/0/by" and "'Kept' with 120 MWh, but its reservoir holds at most 110" in fault.detail
    )


def test_nor_overfilled_in_one_hydrology():
    document = lake(series={"rain": [1, 1], "room": [90, 90]}, hydrologies=histories(Flood={"room": [30, 25]}))
    fault = refusal(after, edited("/units/0/reservoir/max", "room", document), scale("initial_level", 2))
    assert "at most 30 MWh" in fault.detail


def test_a_line_is_scaled_both_ways():
    assert solved_after(pocket(), scale("line", 3)).nodes["East"].price == approx([20, 20])
    assert solved_after(pocket(), scale("line", [0, 3], name="West-East")).nodes["East"].price == approx([50, 20])
    (tie,) = after(pocket(capacity_back=10, reactance=2), scale("line", 0.5)).lines
    assert (tie.capacity, tie.capacity_back, tie.reactance) == (20, 5, 2)


def test_a_shift_reaches_units_of_every_kind_and_technologies():
    changed = after(DAMS | {"technologies": [PEAKER]}, shift(-5), shift(2, technology="Peaker"))
    assert [unit.marginal_cost for unit in changed.units] == [-5] * 5
    assert changed.technologies[0].marginal_cost == 77


def test_a_monopoly_passes_on_half_of_a_shift():
    document = market(linear([100, 100]), plant("Only", cost=10, firm="A"))
    assert solved_after(document, shift([0, 20]), model="cournot").periods.price == approx([55, 65])


@pytest.mark.parametrize(
    ("document", "change", "pointer", "words"),
    [
        (DAMS, scale("capacity", -1), "/by", "greater than or equal to 0"),
        (DAMS, scale("capacity", [1, -1]), "/by/1", "0 or more"),
        (DAMS, scale("capacity", [1]), "/by", "1 values"),
        (DAMS, scale("capacity", [1, 1e15]), "/by", "larger than"),
        (lake(), scale("water", "rian"), "/by", "Did you mean 'rain'?"),
        (lake(), scale("water", {"sum": {"rain": 1}, "plus": -1}), "/by", "In the hydrology 'Dry'"),
        (DAMS, scale("capacity", 2, name="Gas"), "/name", "under units"),
        (DAMS, scale("initial_level", [1, 0]), "/by", "one initial level"),
        (DAMS, scale("initial_level", 0, units=["Kept", "Cycle"]), "/units/1", "'Cycle' has no initial level"),
        (pocket(), scale("initial_level", 0), "", "No unit with a reservoir"),
        (DAMS, scale("line", 2), "/what", "no lines"),
        (pocket(), scale("line", 2, name="West-east"), "/name", "Did you mean 'West-East'?"),
        (pocket(), scale("line", 2, firm="A"), "/firm", "chosen by name"),
        (pocket(), shift(1, firm="A", units=["B1"]), "", "No unit matches"),
        (pocket(), shift(1, technology="Gas"), "/technology", "no technology"),
        (pocket(), shift(1e15), "/by", "larger than"),
        (pocket(), shift(1) | {"what": "load"}, "/what", "marginal_cost"),
    ],
)
def test_what_does_not_fit_is_refused_at_its_place(document, change, pointer, words):
    fault = refusal(after, document, change)
    assert fault.pointer == "/changes/0" + pointer and words in fault.detail
