"""The examples in the manual run, and its figures on the stock data hold."""

import os
import re
import runpy
import shlex
import subprocess
import sysconfig
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine

import invcov
from invcov._fitting.request import Request
from invcov.experiments.problems import GENERATORS
from invcov.figures.results import RUN_COLUMNS, TRACE_COLUMNS
from invcov.generators import cache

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


def test_the_page_on_files_runs(command):
    for line in examples("files.md", "sh").splitlines():
        program, *arguments = shlex.split(line)
        if program == "python":
            exec(arguments[1], {})
        else:
            assert "178 observations" in command(*arguments).out


def test_the_readme_and_the_solver_pages_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    commands = [line for line in examples("../README.md", "sh").splitlines() if "wine" in line]
    subprocess.run(["sh", "-ec", "\n".join(commands)], check=True)
    assert Path("wine-network/network.html").is_file()
    exec(examples("network-page.md", "python"), {})
    assert Path("wine.pdf").is_file()
    for page in ("../README.md", "large-problems.md", "covariance.md", "hidden-factors.md"):
        exec(examples(page, "python"), defined := {})
        assert defined["result"].status == "converged"


def test_the_tutorial_runs_and_says_what_happens(command):
    load_wine(as_frame=True).frame.to_csv("wine.csv", index=False)
    lines = [line for line in examples("tutorial.md", "sh").splitlines() if "invcov fit" in line]
    pooled, within, tested = (
        command(*line.split(" > ")[0].split()[1:]).edges().set_index(["source", "target"])
        for line in lines
    )
    assert (len(pooled), len(within)) == (29, 24)
    assert pooled.loc[("alcohol", "proline"), "partial_correlation"] == pytest.approx(
        0.50, abs=0.01
    )
    assert ("alcohol", "proline") not in within.index
    assert tested.loc[("ash", "alcalinity_of_ash"), "q_value"] < 1e-9
    assert tested.loc[("malic_acid", "proline"), "q_value"] == pytest.approx(0.58, abs=0.01)
    exec(examples("tutorial.md", "python"), defined := {})
    assert defined["result"].status == "converged"
    assert Path("wine.png").is_file()


def test_the_readme_and_the_site_list_every_page():
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    table = readme.partition("## Documentation")[2]
    site = (DOCS.parent / "mkdocs.yml").read_text(encoding="utf-8")
    pages = [page.name for page in DOCS.glob("*.md")]
    assert [name for name in pages if f"(docs/{name})" not in table] == []
    assert [name for name in pages if f": {name}\n" not in site] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("generators.md", list(GENERATORS)),
        ("reports.md", [*RUN_COLUMNS, *TRACE_COLUMNS]),
    ],
)
def test_every_generator_and_column_is_described(page, names):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []


def test_every_public_name_is_in_the_reference():
    text = (DOCS / "reference.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?:^::: invcov\.|`)(\w+)(?:$|`)", text, re.MULTILINE)
    assert set(invcov.__all__) <= set(listed)


def test_every_option_of_fit_is_in_its_docstring():
    described = re.findall(r"^ +([\w, ]+): ", invcov.fit.__doc__, re.MULTILINE)
    assert {option.name for option in fields(Request)} <= set(", ".join(described).split(", "))


def test_every_public_name_is_described():
    text = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in invcov.__all__ if not re.search(rf"`{name}\b", text)] == []


def gallery(script, tmp_path, monkeypatch):
    """Runs a script of the gallery, and returns its variables."""
    monkeypatch.chdir(tmp_path)
    defined = runpy.run_path(str(DOCS / "gallery" / f"{script}.py"))
    assert Path(f"{script}.png").is_file()
    return defined


def test_modules_of_stocks_follow_their_sectors(needs_data, tmp_path, monkeypatch):
    needs_data("stocks")
    defined = gallery("stocks", tmp_path, monkeypatch)
    assert defined["within"] == pytest.approx(0.65, abs=0.02)
    assert defined["agreement"] == pytest.approx(0.58, abs=0.05)


def test_the_gallery_draws_about_a_thousand_edges_between_genes(needs_data, tmp_path, monkeypatch):
    needs_data("leukemia")
    monkeypatch.setenv("INVCOV_DATA", str(cache.find("leukemia").parent))
    assert 990 <= len(gallery("genes", tmp_path, monkeypatch)["network"].edges()) <= 1010


def test_the_questionnaires_modules_are_its_traits(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    traits = np.repeat(rng.normal(size=(500, 5)), 5, axis=1)
    scale = np.digitize(traits + rng.normal(size=traits.shape), [-1.5, -0.7, 0, 0.7, 1.5]) + 1.0
    scale[rng.random(scale.shape) < 0.01] = np.nan
    items = [f"{trait}{number}" for trait in "ACENO" for number in range(1, 6)]
    pd.DataFrame(scale, columns=items).to_csv(tmp_path / "bfi.csv")
    modules = gallery("questionnaire", tmp_path, monkeypatch)["network"].modules()
    found = {"".join(item[0] for item in group.index) for _, group in modules.groupby(modules)}
    assert found == {5 * trait for trait in "ACENO"}


def test_the_gallery_compares_two_genders(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    answers = np.repeat(rng.normal(size=(400, 5)), 5, axis=1) + rng.normal(size=(400, 25))
    answers[:150, 0] *= -1
    frame = pd.DataFrame(answers, columns=[f"{t}{n}" for t in "ACENO" for n in range(1, 6)])
    frame.assign(gender=[1] * 150 + [2] * 250).to_csv(tmp_path / "bfi.csv")
    differences = gallery("genders", tmp_path, monkeypatch)["network"].differences()
    assert differences.nlargest(1, "difference")["source"].item() == "A1"


def test_the_page_on_groups_runs():
    exec(examples("groups.md", "python"), defined := {})
    assert defined["second"].record["input"]["observations"] == 71


def test_the_brains_edges_join_neighbouring_vertices(needs_data, tmp_path, monkeypatch):
    needs_data("fmri")
    monkeypatch.setenv("INVCOV_DATA", str(cache.find("fmri").parent))
    defined = gallery("brain", tmp_path, monkeypatch)
    ends = defined["points"][np.array(defined["graph"].edges)]
    assert np.median(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)) < 10  # millimetres


def test_the_gallerys_study_finds_more_with_more_observations(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}")
    runs = gallery("study", tmp_path, monkeypatch)["runs"]
    found = runs[runs["false"] <= 20].groupby("problem", sort=False)["found"].max()
    assert len(runs) == 21 and found.iloc[-1] > 2 * found.iloc[0]
