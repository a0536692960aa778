"""The report as Chromium shows it."""

import io
import os
import shutil

import numpy as np
import pytest
from matplotlib.image import imread

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from tests import finished as stored
from tests.finished import FRAME, even_model, finished

NAMES = [
    "</script><script>window.ran=1</script>",
    "<img src=x onerror='window.ran=1'>",
    '砂 & "{{ 7 }}"',
]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    grid = Grid.box((8, 6, 5), (10.0, 10.0, 1.0), FRAME, bottom=100.0)
    folder = tmp_path_factory.mktemp("run")
    run = finished(folder, grid, Categories.named(NAMES), data=3, warnings=NAMES, choices=NAMES)
    stored.report(folder / "report.html", run, even_model(3), NAMES[0])
    return run


@pytest.fixture(scope="module")
def page(result):
    missing = pytest.fail if os.environ.get("GEOMARKOV_REQUIRE_TOOLS") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    chromium = shutil.which("chromium") or missing("chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1000, "height": 900}, offline=True)
        page.faults, page.addresses = [], []
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("console", lambda message: page.faults.append(message.text))
        page.on("request", lambda request: page.addresses.append(request.url))
        page.goto((result.folder / "report.html").as_uri())
        yield page
        browser.close()


def cell_centres(page, grid):
    """Where the cells' centres are on the screen, going by the first pane's tick labels alone."""
    page.locator("#viewer").scroll_into_view_if_needed()
    ticks = page.evaluate(
        """[...document.querySelectorAll(".pane")[0].querySelectorAll("svg > text")]
        .filter(text => Number(text.textContent))
        .map(text => [Number(text.textContent), text.getScreenCTM().e, text.getScreenCTM().f])"""
    )
    value, x, y = np.array(ticks).T
    east, north = grid.centres().reshape(-1, 2).T
    across = value < 1e6
    fits = np.polyfit(value[across], x[across], 1), np.polyfit(value[~across], y[~across], 1)
    return np.polyval(fits[0], east), np.polyval(fits[1], north)


@pytest.mark.parametrize("layer", [0, 3])
def test_the_slider_shows_each_layers_cells_in_their_places(page, result, layer):
    page.locator(".pane select").first.select_option("Realization 1")
    page.locator("#layer").fill(str(layer))
    assert page.inner_text("#layer-name") == (
        f"Layer {layer + 1} of 5, elevation {104 - layer} to {105 - layer} m"
    )
    x, y = cell_centres(page, result.grid)
    screen = (imread(io.BytesIO(page.screenshot()))[..., :3] * 255).round().astype(np.uint8)
    drawn = ["#" + pixel.tobytes().hex() for pixel in screen[y.astype(int), x.astype(int)]]
    cells = result.realization(1)[4 - layer].ravel()
    assert drawn == [result.categories.colours[cell - 1] for cell in cells]
    page.mouse.move(x[20], y[20])
    assert page.locator(".readout").first.inner_text() == NAMES[cells[20] - 1]


def test_names_stay_text_in_every_view(page):
    choice = page.locator(".pane select").last
    for index in range(6):
        choice.select_option(index=index)
    choice.select_option(index=0)
    legend = page.locator(".pane .legend span").all_inner_texts()
    assert [text.strip() for text in legend[-3:]] == NAMES
    assert page.locator(".warning").all_inner_texts()[:3] == NAMES
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 0


def test_the_page_needs_no_network_and_has_no_script_error(page):
    assert page.faults == []
    assert [one[:5] for one in page.addresses if not one.startswith("data:")] == ["file:"]


def test_the_page_fits_a_phone_and_prints(page):
    page.set_viewport_size({"width": 380, "height": 800})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1000, "height": 900})
    assert width <= 380
    assert page.pdf().startswith(b"%PDF")
