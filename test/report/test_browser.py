"""The pages in a real headless Chromium."""

import io
import re
import shutil

import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

from vpcpp_ros.report import style
from vpcpp_ros.report.page import write_briefing, write_report

playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright: run `make dev`")
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture(scope="module", params=["briefing", "report"])
def address(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "page.html"
    if request.param == "briefing":
        write_briefing(request.getfixturevalue("plan"), path)
    else:
        write_report(request.getfixturevalue("audit"), path)
    return path.as_uri()


@pytest.fixture
def page(browser, address, request):
    """Whatever a test does, the page must log nothing, ask nothing and fetch nothing."""
    context = browser.new_context(offline=True, **getattr(request, "param", {}))
    context.set_default_timeout(PATIENCE_MS)
    page, noise, fetched = context.new_page(), [], []
    for event in "console", "pageerror", "dialog":
        page.on(event, lambda happened: noise.append(happened))
    page.on("request", lambda asked: fetched.append(asked.url))
    page.goto(address)
    yield page
    context.close()
    assert noise == []
    assert [url for url in fetched if not url.startswith("data:")] == [address]


def colours_at(page, *places_m):
    """The colour on the screen at places in the job's metres."""
    sheet = page.locator(".sheet > svg")
    west, top, width, height = map(float, sheet.get_attribute("viewBox").split())
    picture = imread(io.BytesIO(sheet.screenshot()))
    rows, cols = picture.shape[:2]
    return [
        to_hex(picture[int((-north - top) / height * rows), int((east - west) / width * cols)])
        for east, north in places_m
    ]


@pytest.mark.parametrize("page", [{"java_script_enabled": False}], indirect=True)
def test_the_layers_switch_even_without_scripts(page):
    labels, sheet = page.locator("#map > label"), page.locator(".sheet")
    assert {"Stops", "Best resolution", "Gaps"} < set(labels.all_inner_texts())
    pictures = {sheet.screenshot()}
    for label in labels.all():
        label.click()
        pictures.add(sheet.screenshot())
    assert len(pictures) == labels.count() + 1


def test_the_layers_lie_on_the_ground_that_they_describe(page):
    """Straight down from 40 m with a focal length of 1000 px, a pixel spans about 4 cm."""
    page.get_by_text("Gaps", exact=True).click()
    assert colours_at(page, (83, 42), (80, 6)) == [style.GAP, style.UNIQUE]
    page.get_by_text("Best resolution").click()
    gap, seen = colours_at(page, (83, 42), (80, 6))
    assert gap == style.GAP and seen in style.RESOLUTIONS[2:4]


def test_the_scale_stays_true_when_zoomed(page):
    sheet_m = float(page.locator(".sheet > svg").get_attribute("viewBox").split()[2])
    widths_px = []
    for _ in range(2):
        bar, sheet = (page.locator(part).bounding_box()["width"] for part in (".scale", ".sheet"))
        stated_m = float(page.inner_text(".scale").split()[0])
        assert bar / sheet * sheet_m == pytest.approx(stated_m, rel=0.01)
        widths_px.append(sheet)
        page.get_by_label("Zoom in").click()
    assert widths_px[1] == pytest.approx(2 * widths_px[0], rel=0.01)


def test_names_stay_text(page, name):
    assert page.title().endswith(name)
    assert name in page.inner_text("header") and name in page.inner_text("#job")
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)


@pytest.mark.parametrize("page", [{"viewport": {"width": 360, "height": 640}}], indirect=True)
def test_a_phone_shows_the_verdict_and_needs_no_sideways_scrolling(page):
    verdict = page.locator("h1").bounding_box()
    assert verdict["y"] + verdict["height"] < 640
    for part in "html", "#gaps .scroll":
        assert page.locator(part).evaluate("e => e.scrollWidth <= e.clientWidth")


def test_it_prints_the_whole_map_on_a_few_sheets(page):
    page.get_by_label("Zoom in").click()
    sheets = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 1 <= sheets <= 4
    assert page.get_by_label("Zoom out").is_disabled()
