"""`tpn watch` as a user runs it: its own process on a free port, and its page in a real browser."""

import http.client
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.render.report.test_browser import CHROMIUM, MARKUP, browser, view  # noqa: F401

ROOT = Path(__file__).parents[2]
PATIENCE = 60
MAIN = f"""net crew "{MARKUP} title"
unit min
include "times.tpn"
place called "{MARKUP} place" tokens 1
place driving
place arrived
transition leave "{MARKUP} step" {{ take called aged [1, 1]; put driving }}
transition arrive {{ take driving aged [drive, drive]; put arrived }}
check "{MARKUP} check": never arrived within limit
"""
FAILING, HOLDING = "const drive = 5\nconst limit = 10\n", "const drive = 15\nconst limit = 10\n"
# Without reductions, the first check needs all 61 ** 9 markings.
SLOW = "\n".join(
    [
        *(f"place a{i} tokens 60\nplace b{i}\ntransition t{i} {{ take a{i}; put b{i} }}" for i in range(9)),
        'check "slow": never b0 + b1 > 200',
        'check "quick": eventually a0',
    ]
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the processes are read from /proc")


def started(folder, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "tpn", "watch", *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A suite that runs in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


@contextmanager
def watching(folder, *arguments, **environment):
    with started(folder, "main.tpn", *arguments, **environment) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            process.address, process.port = found[0], int(found[1])
            yield process
        finally:
            process.kill()


def until(condition):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def running():
    """The parent of each process that has not ended."""
    parents = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = file.read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                parents[int(file.parent.name)] = int(parent)
    return parents


def descendants(pid):
    parents = running()
    children = {child for child, parent in parents.items() if parent == pid}
    return children | {child for child, parent in parents.items() if parent in children}


def replace(path, text):
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watched")
    (folder / "main.tpn").write_text(MAIN)
    (folder / "times.tpn").write_text(FAILING)
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with watching(folder, "--no-browser") as process:
        yield process


@pytest.fixture
def tab(request):
    """Whatever a test does, the page breaks no rule of its policy, and asks only its own server."""
    if CHROMIUM is None:
        pytest.skip("chromium is not on the PATH")
    page, noise = request.getfixturevalue("browser").new_page(viewport={"width": 1200, "height": 700}), []
    page.set_default_timeout(1000 * PATIENCE)
    page.on("console", lambda message: "net::ERR_" in message.text or noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(error))
    page.on("request", lambda r: r.url.startswith((page.home, "data:")) or noise.append(r.url))

    def opened(process):
        page.home = process.address
        page.goto(process.address)
        return page

    yield opened
    page.close()
    assert not noise


def settles(page, verdict):
    page.wait_for_selector(f"[data-status=done] #answers:not(.stale) .summary.{verdict}")


@pytest.fixture
def page(tab, server, folder):
    page = tab(server)
    replace(folder / "main.tpn", MAIN + 'check "fresh": possible called\n')
    replace(folder / "times.tpn", FAILING)
    page.wait_for_selector("#proved :text('fresh')")
    replace(folder / "main.tpn", MAIN)
    page.wait_for_selector("#proved :text('fresh')", state="detached")
    settles(page, "fails")
    return page


def test_markup_stays_text_and_a_step_shows_on_the_net(page, folder):
    assert page.title() == page.inner_text("h1") == f"{MARKUP} title"
    assert f"{MARKUP} check" in page.inner_text("#proved")
    assert "</script>" in page.text_content("#net svg") and not page.locator("svg script").count()
    assert page.locator("#timeline img").evaluate("image => image.decode().then(() => image.naturalWidth)")
    assert not page.locator("#net .marked").count()
    page.click('[data-frame="2"]')
    assert page.text_content("#net .node.firing title") == "arrive"
    assert page.text_content("#net .marked title").startswith("arrived")
    assert page.inner_text("#step span") == "6 min: arrive"
    page.get_by_role("button", name="Back to the model").click()
    assert not page.locator("#net .marked, #net .firing").count()
    (folder / "main.tpn").write_text(MAIN + f'place "{MARKUP}"')
    assert "<script>" in page.wait_for_selector("#errors pre").inner_text()
    assert not page.locator("#errors script, #errors b").count()


def test_it_follows_saves_keeps_the_zoom_and_never_shows_old_verdicts_as_current(page, folder):
    for _ in range(3):
        page.get_by_role("button", name="Zoom in").click()
    page.locator("#net .viewport").press("ArrowRight")
    zoomed = view(page)
    replace(folder / "times.tpn", HOLDING)
    settles(page, "holds")
    assert "15" in page.text_content("#net svg") and not page.locator("#runs details").count()
    assert view(page) == zoomed

    (folder / "times.tpn").unlink()
    assert 'cannot include "times.tpn"' in page.wait_for_selector("#errors pre").inner_text()
    assert page.locator(".stale").count() == 3 and page.is_visible("#answers > .outdated")
    assert page.is_visible("#net svg") and view(page) == zoomed
    (folder / "times.tpn").write_text(FAILING)
    settles(page, "fails")
    assert page.is_hidden("#errors") and not page.locator(".stale").count() and view(page) == zoomed

    (folder / "main.tpn").write_text(MAIN.replace("times.tpn", "later/times.tpn"))
    page.wait_for_selector("#errors :text('later/times.tpn')")
    (folder / "later").mkdir()
    (folder / "later/times.tpn").write_text(HOLDING)
    settles(page, "holds")


def test_a_quick_answer_overtakes_a_slow_one_and_a_save_and_ctrl_c_end_the_search(tab, tmp_path):
    (tmp_path / "main.tpn").write_text("const drive = 5\nconst limit = 10\n" + SLOW)
    flags = "--no-browser", "--without", "all", "--set", "drive=15", "--max-memory", "2G"
    with watching(tmp_path, *flags) as process:
        page = tab(process)
        page.wait_for_selector("#proved :text('quick')")
        assert "slow" in page.inner_text("#waiting") and not page.locator(".summary.holds").count()
        earlier = descendants(process.pid)
        (tmp_path / "times.tpn").write_text(FAILING)
        replace(tmp_path / "main.tpn", MAIN)
        settles(page, "holds")
        assert "drive = 15" in page.inner_text(".summary") and earlier - running().keys()

        replace(tmp_path / "main.tpn", "const drive = 5\n" + SLOW)
        page.wait_for_selector("#waiting :text('slow')")
        workers = descendants(process.pid)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
        assert len(workers) >= 2 and until(lambda: not workers & running().keys())
        assert process.stderr.read().strip() == "interrupted"
        page.wait_for_selector("[data-status=stopped] #answers.stale")


def test_it_opens_the_browser_and_its_workers_end_even_if_it_is_killed(folder, tmp_path):
    (script := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    script.chmod(0o755)
    (opened := tmp_path / "opened").touch()
    with watching(folder, BROWSER=str(script)) as process:
        assert until(opened.read_text).strip() == process.address
        until(lambda: len(descendants(process.pid)) >= 2)
        workers = descendants(process.pid)
    until(lambda: not workers & running().keys())


def asked(server, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.getheader("Content-Security-Policy")


@pytest.mark.parametrize("path", ["/", "/events", "/watch.js"])
def test_only_its_own_host_and_origin_are_served(server, path):
    own = f"localhost:{server.port}"
    status, policy = asked(server, path, Host=own, Origin=f"http://{own}")
    assert status == 200 and policy.startswith("default-src 'none';") and "unsafe" not in policy
    for host in (f"other.example:{server.port}", f"{own}.other.example", "localhost", ""):
        assert asked(server, path, Host=host)[0] == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1"):
        assert asked(server, path, Origin=origin)[0] == 403


def test_it_serves_no_file_and_listens_only_on_loopback(server):
    for path in ("/main.tpn", "/../main.tpn", "/page/watch.html", "/run.html.jinja"):
        assert asked(server, path)[0] == 404
    assert asked(server, "/", "POST")[0] == 501
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    listening = [row[1] for row in rows if row[1].endswith(f":{server.port:04X}") and row[3] == "0A"]
    assert listening == [f"0100007F:{server.port:04X}"]


def test_a_port_in_use_and_a_missing_model_get_clear_messages(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for file, cause in [
            ("main.tpn", f"port {port}: it is in use"),
            ("mian.tpn", "there is no such file"),
        ]:
            with started(folder, file, "--no-browser", "--port", str(port)) as process:
                printed, message = process.communicate(timeout=PATIENCE)
            assert (process.returncode, printed) == (2, "")
            assert cause in message and "Traceback" not in message
