import shutil

import pytest

from tests.remote.sshd import SSH, SSHD, ssh_server
from tests.remote.virtual_box import VirtualBox


@pytest.fixture
def box(tmp_path):
    with VirtualBox(tmp_path / "the box's $state") as running:
        yield running


@pytest.fixture
def ssh_path(tmp_path_factory):
    if not (SSH and SSHD):
        pytest.skip("needs ssh and sshd: apt install openssh-client openssh-server")
    with ssh_server(tmp_path_factory.mktemp("ssh")) as path:
        yield path


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs a browser: apt install chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def tab(browser):
    """A script error, a breach of the page's policy or a request to another host fails the test."""
    page, wrong = browser.new_page(viewport={"width": 1280, "height": 760}), []
    page.on("pageerror", lambda error: wrong.append(error))
    page.on("console", lambda message: "Content Security" in message.text and wrong.append(message.text))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or wrong.append(request.url))
    yield page
    page.close()
    assert wrong == []
