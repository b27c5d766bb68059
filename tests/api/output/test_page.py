from xml.etree import ElementTree

import numpy as np
import pytest
from made_networks import chains, network_of, questionnaire

from invcov._output.page import page_html

SHOWN_EDGES = "#lines > :not(.out)"


@pytest.fixture
def show(open_page, tmp_path):
    def shown(*arguments, **record):
        html = page_html(network_of(*arguments, **record))
        (tmp_path / "network.html").write_text(html, encoding="utf-8")
        return open_page(tmp_path / "network.html")

    return shown


def view_box(page):
    return [float(number) for number in page.get_attribute("#network", "viewBox").split()]


def first_column(page, table):
    return page.locator(f"#{table} tbody tr:not([hidden]) td:first-child").all_inner_texts()


def test_the_controls_of_a_small_network(show):
    names, edges = questionnaire()
    page = show([*names, "</script><img src=x>"], edges)
    assert "1 variable has no edge (drawn in white)" in page.inner_text("#omissions")
    assert page.locator("circle[data-node]").count() == 26 and not page.locator("img").count()

    page.fill("#slider", "0.05")
    assert page.inner_text("#count") == f"Showing 50 of {len(edges)} edges"
    page.fill("#least", "0.02")
    page.check("#between")
    weak = sum(0.02 <= abs(weight) < 0.05 for weight in edges.values())
    assert page.locator(SHOWN_EDGES).count() == weak

    with page.expect_download() as download:
        page.click("#export")
    saved = ElementTree.parse(download.value.path())
    assert len(saved.find(".//{*}g[@id='lines']")) == weak
    assert "Partial correlation" in "".join(saved.getroot().itertext())

    page.click("#centralities th >> text=Variable")
    assert first_column(page, "centralities")[1:] == names
    page.click('circle[data-name="E2"]')
    assert first_column(page, "centralities") == ["E2"]
    assert len(first_column(page, "edges")) == sum(11 in pair for pair in edges)

    whole = view_box(page)
    page.mouse.wheel(0, -150)
    page.wait_for_selector("#network.zoomed")
    zoomed = view_box(page)
    page.mouse.down()
    page.mouse.move(600, 500)
    page.mouse.up()
    assert zoomed[2] < whole[2] and view_box(page)[:2] != zoomed[:2]
    page.click("#zoom-fit")
    assert view_box(page) == whole


def test_a_large_network_names_its_variables_from_close_by(show):
    page = show(*chains(500))
    assert page.locator("#labels .named, #labels .shown").count() <= 30
    page.fill("#search", "v49")
    assert set(page.locator("#labels .shown").all_text_contents()) >= {"V48", "V49"}
    assert first_column(page, "centralities") == ["V49"]
    page.fill("#search", "")
    before = view_box(page)[2]
    page.click("#zoom-in")
    assert view_box(page)[2] < before and page.locator("#labels .shown").count() > 10
    page.click("#zoom-out")
    assert view_box(page)[2] == pytest.approx(before)
    assert len(first_column(page, "centralities")) == 200


def test_uncertainty_is_shown_and_filters_the_edges(show):
    columns = {"stability": [0.4, 0.9], "low": [0, 0.2], "high": [0.2, 0.4]}
    columns |= {"p_value": [0.001, 0.2], "q_value": [0.003, 0.3]}
    page = show(
        list("abc"),
        {(0, 1): 0.1, (1, 2): 0.3},
        {name: np.array(column) for name, column in columns.items()},
        bootstrap={"draws": 101, "failed": 1, "level": 0.95},
    )
    cells = page.locator("#edges tbody tr").first.inner_text().split()
    assert cells == ["b", "c", "0.300", "0.900", "0.200", "0.400", "0.200", "0.300"]
    assert "100 bootstrap draws" in page.inner_text("body")
    page.fill("#stability", "0.5")
    assert page.text_content(SHOWN_EDGES).startswith("b and c: 0.300, stability 0.900, low 0.200")
    page.fill("#stability", "0")
    page.fill("#q", "0.05")
    assert page.text_content(SHOWN_EDGES).startswith("a and b")


@pytest.mark.parametrize("size", [3, 100])
def test_a_network_without_edges_says_so(show, size):
    page = show([f"V{i}" for i in range(size)], {})
    assert f"{size} variables have no edge" in page.inner_text("#omissions")
