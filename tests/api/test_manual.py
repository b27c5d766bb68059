"""The examples in the manual run, and its figures on the stock data hold."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score

import invcov
from invcov.generators import cache
from invcov.generators.stocks import stocks

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    subprocess.run(["sh", "-ec", examples("fitting.md", "sh")], check=True)
    defined = {}
    exec(examples("python.md", "python"), defined)
    assert defined["network"].names == list(defined["wine"])
    assert len(pd.read_csv("edges.csv")) == defined["graph"].number_of_edges()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", ["uncertainty.md", "data-kinds.md"])
def test_the_pages_on_uncertainty_and_data_run(command, page):
    load_wine(as_frame=True).frame.to_csv("wine.csv")
    for line in examples(page, "sh").splitlines():
        assert len(command(*line.split(" > ")[0].split()[1:]).edges()) > 0
    exec(examples(page, "python"), defined := {})
    assert len(defined["network"].edges()) > 0


def test_the_readme_and_the_solver_pages_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    commands = [line for line in examples("../README.md", "sh").splitlines() if "wine" in line]
    subprocess.run(["sh", "-ec", "\n".join(commands)], check=True)
    assert Path("wine-network/network.html").is_file()
    for page in ("../README.md", "large-problems.md", "covariance.md"):
        exec(examples(page, "python"), defined := {})
        assert defined["result"].status == "converged"


def test_every_public_name_is_described():
    text = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in invcov.__all__ if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.skipif(cache.find("stocks") is None, reason="needs: invcov data fetch stocks")
def test_modules_of_stocks_follow_their_sectors(command):
    data = stocks()
    pd.DataFrame(data.returns, columns=data.tickers).to_parquet("stocks.parquet")
    assert command("fit", "stocks.parquet", "--rank", "--out", "net").code == 0
    modules = np.array(invcov.load("net").record["modules"])
    joined = modules > 0
    assert adjusted_rand_score(np.array(data.sectors)[joined], modules[joined]) > 0.5
