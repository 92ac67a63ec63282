"""The report in a real browser, opened as a local file."""

import os
import shutil

import pytest

import tpn

CHROMIUM = shutil.which("chromium")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MARKUP = "</script><script>document.title='ran'</script><b>&amp;"
STAGES = 12
# Written out, since a family would be drawn once, and the net must be too long for the page.
CHAIN = "\n".join(
    f"place at[{i}]; transition go[{i}] {{ take at[{i - 1}] aged [1, 1] after constant(1); put at[{i}] }}"
    for i in range(1, STAGES + 1)
)
MODEL = f"""net marked "{MARKUP} title"
unit min
place first "{MARKUP} place" tokens 2
place at[0]
transition begin "{MARKUP} step" {{ move first aged [1, 1] to at[0] }}
{CHAIN}
measure done = time until at[{STAGES}]
horizon 20
check "{MARKUP} check": never at[{STAGES}]
check "{"long" * 30}": possible at[1]
"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    tpn.report(tpn.parse(MODEL), path, runs=50)
    return path.as_uri()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    # Chromium hangs at its start under the sanitizers' preloaded library.
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM, args=FLAGS, env=environment, chromium_sandbox=not is_root
        )


@pytest.fixture
def visit(browser, address):
    """Opens the page. Whatever a test then does, the page may log nothing and fetch nothing."""
    pages, noise = [], []

    def opened(width=1200, **settings):
        page = browser.new_page(viewport={"width": width, "height": 700}, offline=True, **settings)
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(error))  # Playwright 1.45 takes no built-in.
        page.on("request", lambda r: r.url == address or r.url.startswith("data:") or noise.append(r.url))
        page.goto(address)
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not noise


def view(page):
    """The scale and the offsets of the drawn net."""
    read = "svg => { const m = new DOMMatrix(svg.style.transform); return [m.a, m.e, m.f]; }"
    return page.locator("#net .viewport > svg").evaluate(read)


def centre(page, selector):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_markup_shows_as_text_and_the_replay_follows_the_run(visit):
    page = visit()
    assert page.title() == page.inner_text("h1") == f"{MARKUP} title"
    assert f"{MARKUP} check" in page.inner_text("#proved")
    assert "</script>" in page.text_content("#net .viewport") and not page.locator("svg script").count()
    run = page.locator("#failures")
    assert run.locator(".marked .count").all_text_contents() == ["2"]
    run.get_by_role("button", name="Next").click()
    assert run.locator(".now").inner_text().startswith(f"1 min: {MARKUP} step")
    assert run.locator(".marked .age").all_text_contents() == ["age 1", "age 1"]
    assert f"{MARKUP} place: 1, age 1" in run.locator(".tokens").text_content()
    page.keyboard.press("End")
    assert run.locator(".node.firing title").text_content() == f"go[{STAGES}]"
    for inner, outer in [(".node.firing", ".viewport"), ("[aria-current]", ".timeline")]:
        part, room = run.locator(inner).bounding_box(), run.locator(outer).bounding_box()
        assert 0 <= part["x"] - room["x"] <= room["width"] - part["width"] + 1
        assert 0 <= part["y"] - room["y"] <= room["height"] - part["height"] + 1
    page.keyboard.press("ArrowLeft")
    assert run.locator("input").input_value() == str(STAGES)
    run.locator("input").fill("3")
    assert run.locator("[aria-current]").inner_text().startswith("go[2]")
    run.locator('[data-frame="5"]').click()
    run.get_by_role("button", name="Play").click()
    run.locator('[data-frame="7"][aria-current]').wait_for()
    page.get_by_role("link", name="See a run").click()
    assert page.locator("#examples .viewport").is_visible()


def test_mouse_and_keys_zoom_and_leave_the_wheel_to_the_page(visit):
    page = visit()
    x, y = centre(page, "#net .viewport")
    whole = view(page)
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.wait_for_function(
        "s => new DOMMatrix(document.querySelector('#net svg').style.transform).a > s", arg=whole[0]
    )
    before = view(page)
    page.mouse.down()
    page.mouse.move(x - 40, y)
    page.mouse.up()
    page.keyboard.press("ArrowLeft")
    assert view(page)[1] == pytest.approx(before[1] - 40 + 60, abs=0.1)
    page.keyboard.press("0")
    assert view(page) == whole
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, -200)
    page.wait_for_function("top => scrollY < top", arg=top)
    assert view(page) == whole


def test_a_phone_pinches_scrolls_and_never_goes_sideways(visit):
    page = visit(375, has_touch=True, is_mobile=True)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    x, y = centre(page, "#net .viewport")
    whole, session = view(page), page.context.new_cdp_session(page)

    def gesture(moments):
        for kind, points in [
            ("touchStart", moments[0]),
            *(("touchMove", m) for m in moments[1:]),
            ("touchEnd", []),
        ]:
            touches = [{"x": x + right, "y": y + down} for right, down in points]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})

    gesture([[(-gap, 0), (gap, 0)] for gap in range(30, 91, 20)])
    assert view(page)[0] == pytest.approx(3 * whole[0], rel=0.1)
    top = page.evaluate("scrollY")
    gesture([[(0, down)] for down in range(0, 121, 30)])
    page.wait_for_function("top => scrollY < top", arg=top)


def test_it_reads_without_scripts(visit):
    page = visit(375, java_script_enabled=False)
    assert page.locator("#failures .step").count() == STAGES + 1
    assert page.locator("#failures .step").last.is_visible() and page.locator("#net .viewport").is_visible()
    assert not page.locator("button:visible").count()
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_paper_has_every_fold_and_no_controls(visit):
    page = visit()
    page.emulate_media(media="print")
    assert (
        page.locator("#assumptions td").first.is_visible()
        and page.locator("#examples .step").first.is_visible()
    )
    assert page.locator("#net .sheet:visible").count() > 1 and not page.locator("#net .viewport").is_visible()
    assert not page.locator("button:visible").count()


def test_a_label_from_right_to_left_leaves_the_numbers_beside_it_alone(browser, tmp_path):
    model = 'unit min\nplace a "שיחה" tokens 1\nplace b\ntransition t "שליחה" { take a aged [3, 3]; put b }\n'
    tpn.report(tpn.parse(model + "check: never b"), tmp_path / "report.html")
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "report.html").as_uri())
    page.click('[data-go="next"]')
    lefts = """(line, wanted) => wanted.map((letter) => {
        const walk = document.createTreeWalker(line, NodeFilter.SHOW_TEXT), range = new Range();
        while (walk.nextNode() && !walk.currentNode.data.includes(letter));
        const at = walk.currentNode.data.indexOf(letter);
        range.setStart(walk.currentNode, at);
        range.setEnd(walk.currentNode, at + 1);
        return range.getBoundingClientRect().left;
    })"""
    for line, letters in [(".timeline small", "הש3"), (".now", "3הש1")]:
        found = page.locator(line).evaluate(lefts, list(letters))
        assert found == sorted(found)
    page.close()


def test_no_step_is_drawn_over_the_age_of_a_token(visit):
    kinds = (
        visit().locator(".stage").first.locator(".node").evaluate_all("all => all.map(n => n.dataset.id[0])")
    )
    assert kinds == sorted(kinds, reverse=True) and set(kinds) == {"t", "p"}


def test_the_zoom_buttons_cover_no_part_of_a_diagram(visit):
    page = visit()
    picture, buttons = (page.locator(f"#net {part}").bounding_box() for part in (".viewport", ".zoom"))
    assert buttons["y"] >= picture["y"] + picture["height"]
