"""The map to explore, driven in a browser, and the traffic behind it."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from small_studies import project, small_study

import stochnet
from stochnet.explain.map import map_years
from stochnet.report.sections import congestion
from stochnet.results.view import View

HOSTILE = "Main Street </script><img src=x>"
# The share of the canvas in one colour.
COVERAGE = """([red, green, blue]) => {
  const map = document.getElementById("map-canvas");
  const copy = new OffscreenCanvas(map.width, map.height);
  const pen = copy.getContext("2d");
  pen.drawImage(map, 0, 0);
  const pixels = pen.getImageData(0, 0, map.width, map.height).data;
  let count = 0;
  for (let at = 0; at < pixels.length; at += 4) {
    count += pixels[at] === red && pixels[at + 1] === green && pixels[at + 2] === blue;
  }
  return count / (map.width * map.height);
}"""
OVERLOADED, RELIEVED = [0x9C, 0x1C, 0x1C], [0x08, 0x45, 0x8C]
UNDER_WORK, FINISHED = [0xD6, 0x40, 0x9F], [0x1F, 0xA3, 0x7A]


@pytest.fixture(scope="module")
def corridor():
    """Three links from west to east. The middle one is halved for two years, then doubled.

    Its 600 trips grow by a tenth a year, so 600 x 1.1^6 = 1,063 use it at the end.
    """
    links = [(1, 2, 10, 4000), (2, 3, 10, 1000), (3, 4, 10, 4000)]
    widening = project("w", 1, 2, links=[2], capacity=2, work_capacity=0.5, name="Widen the middle")
    study = small_study(
        links, [(1, 4, 600)], [widening], demand={"growth": 0.1}, economics={"horizon": 6}
    )
    network = replace(
        study.network,
        coordinates=np.array([[1000.0 * node, 500] for node in range(4)]),
        road_names=("West Road", HOSTILE, "East Road"),
    )
    return stochnet.evaluate(replace(study, network=network), "w")


class Map:
    def __init__(self, page):
        self.page, self.canvas = page, page.locator("#map-canvas")
        self.canvas.scroll_into_view_if_needed()

    def spot(self, across, down=0.5):
        box = self.canvas.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def hover(self, *spot):
        self.page.mouse.move(*self.spot(*spot))
        tip = self.page.locator("#map-tip")
        return tip.text_content() if tip.is_visible() else ""

    def press(self, *keys):
        self.canvas.focus()
        for key in keys:
            self.page.keyboard.press(key)
        return self.page.text_content("#map-reading")

    def shows(self, colour):
        return self.page.evaluate(COVERAGE, colour) > 2e-4


def test_traffic_by_year_follows_growth_and_the_works(corridor):
    years = corridor["map_year"].values
    assert years.tolist() == [0, 1, 2, 3, 4, 5, 6]
    flow = 600 * 1.1**years
    assert corridor["map_flow"].values[:, :, 1] == pytest.approx(np.array([flow, flow]))
    assert corridor["map_load"].values[:, :, 1] == pytest.approx(
        np.array([flow / 1000, flow / np.where(years < 2, 500, 2000)])
    )


@pytest.mark.parametrize("horizon", [0.5, 7.5, 100])
@pytest.mark.parametrize("cases", [0, 1, 4, 12])
def test_years_stay_within_the_equilibria_allowed(horizon, cases):
    years = map_years(np.array([0.3]), horizon, cases)
    assert years == sorted(set(years))
    assert years[-1] == horizon
    assert sum(2 if year else 1 for year in years[:-1]) <= cases
    assert (0 in years) == (cases > 0)


def test_hover_slider_and_modes(opened, corridor, unillustrated):
    page = opened(corridor)
    chart = Map(page)
    assert chart.hover(0.5).splitlines() == [
        f"{HOSTILE} (link 2, node 2 to 3)",
        "Without the plan: 1,063 vehicles an hour, flow over capacity 1.06",
        "With the plan: 1,063 vehicles an hour, flow over capacity 0.53",
        "Widen the middle: finished",
    ]
    assert chart.hover(0.5, 0.1) == ""
    colours = (OVERLOADED, RELIEVED, UNDER_WORK, FINISHED)
    assert [chart.shows(colour) for colour in colours] == [False, False, False, True]
    page.get_by_label("Without the plan").check()
    assert [chart.shows(colour) for colour in colours] == [True, False, False, False]
    page.get_by_label("Difference").check()
    assert [chart.shows(colour) for colour in colours] == [False, True, False, True]

    page.get_by_label("With the plan").check()
    page.locator("#map-year").press("Home")
    assert page.inner_text("#map-year-text") == "year 0"
    assert [chart.shows(colour) for colour in colours] == [True, False, True, False]
    assert "With the plan: 600 vehicles an hour, flow over capacity 1.20" in Map(page).hover(0.5)


def test_a_new_road_has_its_own_colour_in_the_difference(opened, corridor, unillustrated):
    built = corridor.copy(deep=True)
    built["map_load"][0, :, 1] = np.nan
    page = opened(built)
    chart, new_road = Map(page), [0x00, 0x70, 0x4A]
    assert not chart.shows(new_road)
    page.get_by_label("Difference").check()
    assert chart.shows(new_road)
    assert "new road" in page.inner_text("#map-legend")


def test_pan_and_zoom_by_mouse_and_by_keyboard(opened, corridor, unillustrated):
    page = opened(corridor)
    chart = Map(page)
    assert chart.hover(0.2).startswith("West Road")
    page.mouse.down()
    page.mouse.move(*chart.spot(0.5, 0.7), steps=3)
    page.mouse.up()
    assert chart.hover(0.5) == ""
    assert chart.hover(0.5, 0.7).startswith("West Road")

    page.get_by_label("Show the whole network").click()
    assert chart.hover(0.8).startswith("East Road")
    with page.expect_console_message():
        page.evaluate("addEventListener('wheel', () => console.log('zoomed'))")
        page.mouse.wheel(0, -1000)
    assert chart.hover(0.2).startswith("East Road")

    assert chart.press("0", "Enter").startswith("Main Street")
    assert chart.press(*["ArrowRight"] * 4, "Enter").startswith("East Road")
    assert chart.press("0", "+", "+", *["ArrowRight"] * 4, "Enter").startswith("Main Street")
    assert chart.press("Escape") == ""
    assert chart.press("n").startswith("Main Street")
    assert chart.press("n", "n").startswith("East Road")


def test_a_project_can_be_chosen_again_after_all(opened, corridor, unillustrated):
    page = opened(corridor)
    projects = page.get_by_label("Go to a project")
    for _ in range(2):
        # Unlike select_option, a key reports a change only if there is one.
        projects.press("ArrowDown")
        assert page.text_content("#map-reading").startswith("Main Street")
        assert projects.input_value() == "0"
        page.get_by_label("Show the whole network").click()
        assert Map(page).press("Escape") == ""


def test_a_reading_by_key_or_touch_is_on_screen(browser, opened, corridor, unillustrated):
    page = opened(corridor)
    page.set_viewport_size({"width": 360, "height": 640})
    chart, reading = Map(page), page.locator("#map-reading")
    chart.canvas.evaluate("canvas => canvas.scrollIntoView(false)")

    def on_screen():
        box = reading.bounding_box()
        return reading.text_content() if 0 <= box["y"] <= 641 - box["height"] else ""

    chart.press("Enter")
    assert on_screen().startswith("Main Street")
    if browser.browser_type.name == "chromium":  # Playwright cannot tap in Firefox.
        page.touchscreen.tap(*chart.spot(0.2))
        assert on_screen().startswith("West Road")


def test_project_bands_have_a_contrast_of_three_with_white(corridor):
    built = corridor.copy(deep=True)
    built["link_label"] = built["link_label"].str.replace(r".*", "new link, node 1 to 2", n=1)
    colours = [each["colour"] for each in congestion.section(View(built)).widget.data()["states"]]
    for result, band in ((corridor, "project"), (built, "new road")):
        lines = stochnet.plot_map(result).axes[1].lines
        colours.append({line.get_label(): line.get_color() for line in lines}[band])
    # Relative luminance and contrast, as WCAG 2 defines them.
    shares = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    assert min(1.05 / (linear @ [0.2126, 0.7152, 0.0722] + 0.05)) >= 3


def test_twenty_thousand_links_make_a_small_file_that_still_answers(opened, corridor, tmp_path):
    side, random = 72, np.random.default_rng(0)
    nodes = np.arange(side**2).reshape(side, side)
    pairs = np.vstack(
        [np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (nodes, nodes.T)]
    )
    ends = np.vstack([pairs, pairs[:, ::-1]])
    assert len(ends) > 20_000
    town = corridor.isel(link=np.zeros(len(ends), int), node=np.zeros(side**2, int))
    load = random.uniform(0, 2, town["map_load"].shape)
    made_up = {
        "node_position": np.column_stack(np.divmod(nodes.ravel(), side))
        + random.uniform(0, 0.3, (side**2, 2)),
        "link_nodes": ends,
        "link_label": [
            f"North Commercial Boulevard (link {n}, node 123456 to 654321)"
            for n in range(len(ends))
        ],
        "link_load": load[:, -1],
        "map_load": load,
        "map_flow": 6000 * load,
    }
    town = town.assign(
        {
            name: xr.Variable(town[name].dims, values, town[name].attrs)
            for name, values in made_up.items()
        }
    )
    chart = Map(opened(town))
    assert (tmp_path / "report.html").stat().st_size < 10e6
    assert chart.hover(0.5).startswith("North Commercial Boulevard")
    assert "flow over capacity 2.00" in chart.press("n")


def test_a_result_without_traffic_by_year_shows_the_still_map(opened, corridor):
    page = opened(corridor.drop_vars(["map_year", "map_flow", "map_load", "link_label"]))
    assert not page.locator("#map").count()
    assert page.get_by_role("img", name="Where the congestion is").is_visible()
