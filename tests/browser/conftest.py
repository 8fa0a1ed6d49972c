"""A live server with a real worker, and Chromium to look at it."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from portal.celery import app
from portal.embedded.worker import running_worker
from tests.factories import PASSWORD
from tests.needs import missing

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 30_000

expect.set_options(timeout=PATIENCE_MS)


def pytest_itemcollected(item):
    """A browser runs in real time, which a busy machine upsets. The summary lists each test that needed its retry."""
    item.add_marker(pytest.mark.flaky(reruns=1))


@pytest.fixture(scope="session")
def launch():
    """Starts a Chromium with extra flags, such as those for a fake microphone."""
    names = [os.environ.get("BREATHLINE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        missing("Chromium is not on PATH; install it, or set BREATHLINE_CHROMIUM")
    with sync_playwright() as playwright:
        yield lambda *flags: playwright.chromium.launch(executable_path=program, args=[*QUIET, *flags])


@pytest.fixture(scope="session")
def chromium(launch):
    with launch() as browser:
        yield browser


@pytest.fixture
def site(live_server, transactional_db, settings):
    """The address of a running portal."""
    settings.SITE_URL = live_server.url
    app.control.purge()
    with running_worker(beat=False):
        yield live_server.url


@pytest.fixture
def open_page(chromium, site):
    """Opens a page, signed in as `user` if given. A script error or a request to another host fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith((site, "data:", "blob:")):
            faults.append(f"request to {request.url}")

    def open_(user=None, *, width=1280, height=900, browser=chromium, **options):
        context = browser.new_context(base_url=site, viewport={"width": width, "height": height}, **options)
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", note_request)
        if user:
            page.goto("/accounts/login/")
            page.get_by_label("E-mail address or user name").fill(user.username)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Sign in").click()
            page.wait_for_url(lambda url: "/accounts/login/" not in url)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []
