"""Nodes and lines from tables."""

import io

import pytest
from openpyxl import load_workbook

from schemas.market_checks import checked_market
from schemas.tables import ImportOptions, Upload, market_workbook, read_market, template_workbook
from tests.schemas.tables.reading import refusal, units, upload

TABLES = {
    "nodes": "Bus;Area;Load (GW)\n1.1;West;\n1.2;East;0,3*load\n",
    "lines": "Line;From bus;To bus;Capacity (GW);X (pu);Loss (%)\nAC;1.1;1.2;0,25;0,1;\nDC;1.2;1.1;0,1;;2,5\n",
    "units": "name;firm;bus;capacity\nCoal;A;1.1;500\n",
    "firms": "name;contracts;contract node\nA;20;1.2\n",
    "series": "load\n900\n1000\n",
}


def read(**tables):
    uploads = [upload(role, content) for role, content in (TABLES | tables).items()]
    return read_market(uploads, {"price_cap": 500}, ImportOptions())


def from_workbook(content):
    return read_market([Upload("workbook", "market.xlsx", content)], None, ImportOptions())


def filled_template(nodes, lines, unit_nodes=(101, 101, 102, 102)):
    book, file = load_workbook(io.BytesIO(template_workbook())), io.BytesIO()
    for sheet, rows in (("nodes", nodes), ("lines", lines)):
        headers = [cell.value.split()[0] for cell in book[sheet][1]]
        for row in rows:
            book[sheet].append([row.get(header) for header in headers])
    column = [cell.value for cell in book["units"][1]].index("node") + 1
    for row, node in enumerate(unit_nodes, 2):
        book["units"].cell(row, column, node)
    book.save(file)
    return file.getvalue()


def test_a_network_is_read_from_files():
    market = read().market.model_dump(exclude_unset=True)
    assert market["nodes"] == [
        {"name": "1.1", "area": "West"},
        {"name": "1.2", "area": "East", "demand": {"kind": "fixed", "load": {"sum": {"load": 0.3}}}},
    ]
    assert market["lines"] == [
        {"name": "AC", "from": "1.1", "to": "1.2", "capacity": 250, "reactance": 0.1},
        {"name": "DC", "from": "1.2", "to": "1.1", "capacity": 100, "loss": 0.025},
    ]
    assert (market["units"][0]["node"], market["firms"][0]["contract_node"]) == ("1.1", "1.2")


def test_a_lines_capacity_may_be_a_series():
    imported = read(lines="name,from,to,capacity,capacity_back\nL,1.1,1.2,Tie,0.5*tie\n", series="load,Tie (GW)\n9,1\n")
    line = imported.market.lines[0]
    assert (line.capacity, line.capacity_back.sum) == ("Tie (GW)", {"Tie (GW)": 0.5})
    assert imported.market.series["Tie (GW)"] == [1000]


@pytest.mark.parametrize(
    ("role", "content", "said"),
    [
        ("lines", "name,from,to,capacity\nL,1.1,1.3,5\n", "row 2, column 'to': market.nodes lists no node named '1.3'"),
        ("lines", "name,from,to,capacity\nL,1.1,1.1,5\n", "row 2, column 'to': 'L' runs from '1.1' to itself"),
        ("lines", "name,from,to,capacity\nL,,1.1,5\n", "row 2, column 'from': This field is required"),
        ("lines", "name,to,capacity\nL,1.1,5\n", "row 2, column 'from': This field is required"),
        ("lines", "name,from,to,capacity,x\nL,1.1,1.2,5,0\n", "row 2, column 'x': The reactance of 'L' cannot be 0"),
        ("lines", "name,from,to,capacity\nL,1.1,1.2,950 - load\n", "row 2, column 'capacity': This sum must be 0 or"),
        ("lines", "name,from,to,capacity (MVA)\nL,1.1,1.2,5\n", "row 1, column 'capacity (MVA)': This unit is not"),
        ("nodes", "name,load,price\n1.1,5,40\n1.2,,\n", "row 2, column 'demand.kind': This field is required"),
        ("nodes", "name,kind,load\n1.1,linear,5\n1.2,,\n", "row 2, column 'demand.price': This field is required"),
        ("nodes", "name,load\n1.1,5\n1.2,\n3,6\nTotal,11\n", "row 5: This row is a total, not a node"),
        (
            "nodes",
            "name,load\n1.1,5\n1.2,\n1.1,6\n",
            "row 4, column 'name': The name '1.1' is already used",
        ),
        ("units", "name,firm,capacity\nCoal,A,5\n", "row 2, column 'node': The market has nodes"),
        ("firms", "name,contract_node\nA,9\n", "row 2, column 'contract_node': market.nodes lists no node"),
    ],
)
def test_a_fault_names_its_cell(role, content, said):
    assert f"{role}.csv, {said}" in refusal(read, **{role: content})


def test_slips_that_would_change_the_network_are_pointed_out():
    lines = "name,from,to,capacity,reactance\nA,1.1,1.2,5,0.1\nB,1.1,1.2,5,Controllable\nC,1.1,1.2,5,\n"
    imported = read(lines=lines, nodes="name,area,load\n1.1,East,5\n1.2,east,\n")
    assert [line.reactance for line in imported.market.lines] == [0.1, None, None]
    areas, reactances = imported.warnings
    assert "'East' and 'east' count as two areas" in areas
    assert "row 4, column 'reactance': Empty cells (1) make their lines controllable" in reactances


def test_a_fleet_with_a_column_of_nodes_still_serves_a_market_without_any():
    imported = units("name,node,capacity\nCoal,North,5\n")
    assert imported.market.units[0].node is None
    assert "column 'node': The market has no nodes, so this column was not read" in imported.warnings[0]


def test_the_template_takes_a_network():
    nodes = [{"name": 101, "load_share": 0.25}, {"name": 102, "load_share": 0.75}]
    imported = from_workbook(filled_template(nodes, [{"name": "Tie", "from": 101, "to": 102, "capacity": "300*wind"}]))
    market = imported.market
    assert [(node.name, node.load_share) for node in market.nodes] == [("101", 0.25), ("102", 0.75)]
    assert (market.lines[0].from_, market.lines[0].capacity.sum, imported.warnings) == ("101", {"wind": 300}, [])


def test_a_demand_that_no_node_shares_is_found_in_its_sheet():
    nodes = [{"name": 101, "demand.kind": "price_series", "demand.price": 5}, {"name": 102}]
    assert "sheet 'market', row 6, column 'value': No node has a load_share" in refusal(
        from_workbook, filled_template(nodes, [])
    )


@pytest.mark.parametrize("name", ["East", "007", "=1+1", "1,5", "#N/A", " A "])
def test_a_network_comes_back_from_its_workbook(name):
    linear = {"kind": "linear", "load": [5, 6], "price": 30, "elasticity": "give", "elasticity_at": "peak"}
    market = checked_market(
        {
            "periods": {"count": 2},
            "demand": {"kind": "fixed", "load": 9},
            "price_cap": 500,
            "nodes": [
                {"name": name, "area": name, "demand": linear},
                {"name": "Shared", "load_share": 1},
                {"name": "Curved", "demand": {"kind": "isoelastic", "load": 1, "price": 2, "elasticity": -0.5}},
                {"name": "Abroad", "demand": {"kind": "price_series", "price": {"sum": {"give": -100}}}},
                {"name": "Bare"},
            ],
            "lines": [
                {"name": name, "from": name, "to": "Shared", "capacity": [0, 7], "reactance": -0.125},
                {
                    "name": "DC",
                    "from": "Abroad",
                    "to": name,
                    "capacity": 3,
                    "capacity_back": 0,
                    "loss": 0.02,
                    "cost": 1,
                },
            ],
            "firms": [{"name": "A", "contracts": 2, "contract_node": name}],
            "units": [{"name": "Coal", "firm": "A", "node": name, "capacity": 5}],
            "series": {"give": [-0.2, -0.3]},
        }
    )
    imported = from_workbook(market_workbook(market))
    assert (imported.market, imported.warnings) == (market, [])
