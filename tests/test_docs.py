"""The docs' requests run, and their links lead somewhere."""

import json
import re
from pathlib import Path

import pytest

from solvers.registry import MODELS, solve, validate_request

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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
    battery = answer_on("docs/models/competitive.md").units["Battery"]
    assert [*battery.output, *battery.water_value] == pytest.approx([-20, 18, 60, 60])
    reply = answer_on("docs/models/best_response.md").best_response["North"]
    assert [*reply.output, reply.gain] == pytest.approx([25, 225])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", MODELS)
def test_the_readme_links_each_models_page(name):
    assert f"(docs/models/{name}.md)" in (ROOT / "README.md").read_text()
