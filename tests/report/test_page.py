"""The page as a browser lays it out: on a desk, on a phone and on paper."""

import re
from functools import cache

import pytest
from small_studies import one_road, project

import stochnet
from stochnet.report.page import page_text

# In Firefox, Playwright cannot tap, emulate print or see a request for a file.
chromium_only = pytest.mark.parametrize("browser", ["chromium"], indirect=True)

CLIPPED = """svg => [...svg.querySelectorAll("text")].filter(text => {
  const a = text.getBoundingClientRect(), b = svg.getBoundingClientRect();
  return a.left < b.left - 1 || a.right > b.right + 1
    || a.top < b.top - 1 || a.bottom > b.bottom + 1;
}).map(text => text.textContent)"""
# For each table and figure: whether it is cut, says so, and is a stop for the Tab key.
CUTS = """async boxes => {
  for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
  return boxes.map(box => [
    box.scrollWidth > box.clientWidth,
    getComputedStyle(box, "::before").content.includes("Scroll sideways"),
    box.getAttribute("tabindex") === "0",
  ]);
}"""
TEXT_PIXELS = """texts => texts.map(text => {
  const { a, b } = text.getScreenCTM();
  return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
})"""


@cache
def six_projects():
    return page_text(stochnet.robust(samples=16, validation=100))


@cache
def forty_projects(funded=False):
    name = "Reconstruct and widen the northern approach to the old river crossing, phase"
    projects = [
        project(f"northern-approach-phase-{n}", 3, 1 / 3, name=f"{name} {n}", time=0.9)
        for n in range(45)
    ]
    spread = {"dist": "uniform", "min": 1, "max": 2}
    money = {"budget": {"annual": 4.5}}
    if funded:
        aid = {"name": "Surface transportation block grant", "annual": 4, "share": 0.8, "lapse": 1}
        money = {"budget": {"annual": 3.5, "inflation": 0.02}, "fund": [aid]}
        design = {"name": "preliminary engineering", "cost": 0.5, "duration": 0.5}
        for each in projects:
            each.update(funds=[aid["name"], "budget"], phases=[design])
    study = one_road(
        projects,
        economics={"horizon": 30},
        **money,
        uncertainty={"cost": spread, "duration": spread},
    )
    order = [each["id"] for each in projects[:40]]
    result = stochnet.compare(study, [order, order[::-1]], validation=100)
    return page_text(result.assign_attrs(warnings='["' + "A long warning. " * 30 + '"]'))


def forty_with_funds():
    return forty_projects(funded=True)


@pytest.mark.parametrize("report", [six_projects, forty_projects, forty_with_funds])
def test_the_page_fits_a_desk_and_a_phone(opened, report):
    page = opened(report())
    assert not page.locator("details[open]").count()
    assert (
        page.locator("body > details:last-of-type summary").inner_text()
        == "Assumptions and provenance"
    )
    assert not re.search(r"\d\.\d{5}|\bnan\b", page.inner_text("body"))
    for width in (1100, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert min(page.locator("figure:visible text").evaluate_all(TEXT_PIXELS)) >= 11


def test_whatever_is_cut_off_says_so_and_scrolls_by_keyboard(opened):
    page = opened(forty_projects())
    page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    for width in (360, 1100, 768):
        page.set_viewport_size({"width": width, "height": 800})
        cuts = page.locator(".scrolls, figure:visible").evaluate_all(CUTS)
        assert all(cut == cue == stop for cut, cue, stop in cuts)
    table = page.locator("#brief").get_by_role("group", name="Year").first
    table.press("ArrowRight")
    page.wait_for_function("table => table.scrollLeft > 0", arg=table.element_handle())


@chromium_only
@pytest.mark.parametrize("report", [six_projects, forty_projects, forty_with_funds])
def test_the_page_fits_paper(opened, report):
    page = opened(report())
    page.set_viewport_size({"width": 720, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator("#map").is_hidden()
    figures = page.locator("figure svg").all()
    assert len(figures) >= 7
    for figure in figures:
        assert figure.bounding_box()["height"] > 100
        assert figure.evaluate(CLIPPED) == []

    page.add_style_tag(content="body > :not(#brief) { display: none }")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    size = page.evaluate("parseFloat(getComputedStyle(document.getElementById('brief')).fontSize)")
    assert size * 72 / 96 >= 7


@chromium_only
def test_the_printed_map_has_no_slider_and_names_its_marks(opened):
    page = opened(forty_projects())
    section = page.locator("section:has(#map)")
    assert "slider" in section.inner_text()
    page.emulate_media(media="print")
    assert "slider" not in section.inner_text()
    texts = section.locator("figure text").all_text_contents()
    key = re.findall(r"^\((\d+)\) Reconstruct.* (\d+)$", "\n".join(texts), re.MULTILINE)
    assert key == [(str(n + 1), str(n)) for n in range(40)]
    assert all(mark in texts for mark, _ in key)


@chromium_only
def test_a_request_or_an_error_would_be_noticed(opened):
    page = opened(stochnet.evaluate(one_road(), ""))
    with page.expect_event("requestfailed"):
        page.evaluate("new Image().src = 'missing.png'; console.error('broken')")
    assert "broken" in opened.faults
    assert any(fault.endswith("missing.png") for fault in opened.faults)
    page.goto("about:blank")
    opened.faults.clear()
