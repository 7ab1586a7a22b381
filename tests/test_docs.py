"""The docs' requests run, their links lead somewhere, and their tables of models are true."""

import json
import re
from pathlib import Path

import pytest

from schemas.examples import EXAMPLES
from schemas.faults import InputError
from schemas.request import MarketRequest
from solvers.registry import MODELS, solve, validate_request
from tests.markets import attempt, fixed, given_prices, isoelastic, linear, market, plant

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CHOOSING = (ROOT / "docs" / "choosing.md").read_text()


def requests_in(page):
    text = page.read_text()
    blocks = re.findall(r"```json\n(.*?)```", text, re.S) + re.findall(r"-d '(\{.*?\})'", text, re.S)
    return [json.loads(block) for block in blocks if re.match(r'\{\s*"model"', block)]


def answer_on(page):
    return solve(validate_request(requests_in(ROOT / page)[0]))


@pytest.mark.parametrize(
    "document", [pytest.param(document, id=page.stem) for page in PAGES for document in requests_in(page)]
)
def test_a_request_in_the_docs_is_solved(document):
    certificate = getattr(solve(validate_request(document)), "certificate", None)
    assert certificate is None or certificate.verified == (document["model"] != "best_response")


def test_the_quoted_answers_are_right():
    assert answer_on("README.md").periods.price == pytest.approx([40])
    assert solve(validate_request(requests_in(ROOT / "docs/changes.md")[1])).periods.price == pytest.approx([52])
    battery = answer_on("docs/models/competitive.md").units["Battery"]
    assert [*battery.output, *battery.water_value] == pytest.approx([-20, 18, 60, 60])
    reply = answer_on("docs/models/best_response.md").best_response["North"]
    assert [*reply.output, reply.gain] == pytest.approx([25, 225])


def test_the_gain_quoted_for_the_edited_example_is_right():
    request = EXAMPLES["lake-and-gas"].request()
    request["outputs"]["Lake"] = [30, 30]
    assert solve(validate_request(request)).best_response["Hill"].gain == pytest.approx(200)


def headings_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for path, heading in re.findall(r"\](?:\(|: )(?!http)([^)#\s]*)#?([^)\s]*)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not heading or heading in headings_of(target), f"{path}#{heading}"


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.stem)
def test_the_readme_links_every_page(page):
    assert f"({page.relative_to(ROOT)})" in (ROOT / "README.md").read_text()


@pytest.mark.parametrize("name", MODELS)
def test_each_model_has_its_rows_and_a_page_that_names_an_example(name):
    assert f"(models/{name}.md)" in CHOOSING
    assert f"`{name}`" in (ROOT / "docs" / "validation.md").read_text()
    page = (ROOT / "docs" / "models" / f"{name}.md").read_text()
    assert any(example.name in page for example in EXAMPLES.values() if example.model == name)


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if issubclass(model.request, MarketRequest)])
def test_a_model_takes_the_kinds_of_demand_that_are_listed_for_it(name):
    listed = re.search(rf"^\| `{name}` \| (.*?) \|", CHOOSING, re.M)[1]
    outputs = {"outputs": {"Gas": 0}} if name == "best_response" else {}
    for demand in (fixed(50), linear(), isoelastic(-0.5), given_prices(30)):
        try:
            validate_request({"model": name, "market": market(demand, plant("Gas")), **outputs})
            is_taken = True
        except InputError as refusal:
            is_taken = all(fault.pointer != "/market/demand/kind" for fault in refusal.faults)
        assert is_taken == (listed == "any" or f"`{demand['kind']}`" in listed), demand["kind"]


@pytest.mark.parametrize(
    ("row", "demand"), [("Fixed", fixed(900)), ("Linear:", {"kind": "linear", "load": 900, "price": 30, "slope": 10})]
)
def test_the_prices_of_three_firms_are_those_shown(row, demand):
    three_firms = market(demand, *(plant(firm, 2000, firm=firm, cost_slope=0.1) for firm in "ABC"))

    def price(model):
        try:
            return f"{attempt(model, three_firms).periods.price[0]:.1f}"
        except InputError:
            return "refused"

    shown = re.search(rf"^\| {row}.*?\| (.*) \|$", CHOOSING, re.M)[1].split(" | ")
    assert shown == [price(model) for model in ("competitive", "withholding", "supply_function", "cournot")]
