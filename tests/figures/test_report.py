import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from invcov._cli import app
from invcov.figures.report.page import render_report
from invcov.figures.study import FIGURES


@pytest.fixture
def page(study, tmp_path, open_page):
    exhibits = [FIGURES["penalty"](study).summary("mine")]
    section = {"id": "mine", "paper": "Studies", "title": "My grid", "batches": ["a"]}
    html = render_report(study, [section | {"exhibits": exhibits}], [], {"packages": {}}, tmp_path)
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    return open_page(tmp_path / "report.html")


def test_the_contents_list_titles_by_paper(page):
    assert page.locator("nav section").first.inner_text().split("\n")[0] == "Studies"
    page.get_by_role("link", name="My grid").click()
    assert page.locator(":target").inner_text() == "My grid mine"


def test_pointing_at_a_marker_shows_its_values(page):
    page.locator('[data-curve="quic"] use').first.hover(force=True)
    assert page.locator("#tip").inner_text() == "quic\npenalty share: 0.1\nseconds: 2"


def test_the_legend_switches_a_curve_with_its_bars_and_crosses(page):
    own, quic = (page.get_by_role("switch", name=name) for name in ("<b>$own$", "quic"))

    def shown():
        parts = page.locator("[data-curve]:not(.off)")
        return set(parts.evaluate_all("parts => parts.map(part => part.dataset.curve)"))

    own.click()
    assert shown() == {"quic"} and page.locator(".off").count() == 5
    assert not page.locator(".off").first.is_visible()
    own.click(modifiers=["Shift"])
    assert shown() == {"<b>$own$"}
    quic.press("Enter")
    assert shown() == {"quic", "<b>$own$"}


def test_the_command_redraws_a_released_folder_whole(released):
    tables = {path.name: pd.read_csv(path) for path in (released / "tables").iterdir()}
    runs, origin = pd.read_csv(released / "runs.csv"), (released / "provenance.json").read_text()
    for name in tables:
        (released / "tables" / name).unlink()
    outcome = CliRunner().invoke(app, ["report", str(released)])
    assert outcome.exit_code == 0 and "report.html" in outcome.output
    for name, table in tables.items():
        drawn = pd.read_csv(released / "tables" / name)
        assert len(drawn) == len(table)
        assert (
            drawn.select_dtypes("number")
            .iloc[:, -1:]
            .equals(table.select_dtypes("number").iloc[:, -1:])
        )
    assert pd.read_csv(released / "runs.csv")["seconds"].equals(runs["seconds"])
    after = json.loads((released / "provenance.json").read_text())
    assert after["commit"] == json.loads(origin)["commit"]
    assert (released / "report.html").read_text(encoding="utf-8").count("<svg") == 5
    assert len(list((released / "figures").iterdir())) == 10


def test_the_command_names_a_folder_without_results(tmp_path):
    outcome = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert outcome.exit_code == 1 and "holds no results" in outcome.output
