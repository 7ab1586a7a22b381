"""The walk-through in docs/pipeline.md runs as it is written."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.support.processes import PATIENCE, environment

PAGE = (Path(__file__).parents[2] / "docs" / "pipeline.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


@pytest.fixture
def run(embedded_api, tmp_path):
    def run_script(program, script):
        script = script.replace("http://127.0.0.1:8000", embedded_api.url)
        done = subprocess.run(
            [*program, "-c", script], cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=PATIENCE
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run_script


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="Needs curl and jq")
def test_the_steps_in_curl(run, tmp_path):
    run(["bash", "-eo", "pipefail"], "\n".join(blocks("sh")))
    # With n firms of cost 10 and demand of a − price, the price is (a + 10 n) / (n + 1).
    prices = pd.read_csv(tmp_path / "comparison.csv").filter(regex="^mean_price ").squeeze()
    assert list(prices) == approx([10, (130 + 30) / 4, 10, (130 + 20) / 3])
    periods = pd.read_csv(tmp_path / "periods.csv", index_col="time")
    assert periods.loc["2030-01-01T02:00:00+01:00", "price (EUR/MWh)"] == approx((160 + 20) / 3)
    assert list(pd.read_excel(tmp_path / "merger.xlsx", "firms", engine="openpyxl").firm.sort_values()) == [
        "East",
        "Union",
    ]


def test_the_steps_in_python_print_what_the_page_shows(run):
    run(["sh"], blocks("sh")[0])
    assert run([sys.executable], blocks("python")[0]).strip() == blocks("text")[0].strip()
