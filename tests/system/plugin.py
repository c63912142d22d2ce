"""The system tests' fixtures and their closing line."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from tests.system import roots
from tests.system.container import booted
from tests.system.roots import CHECKOUT, run


@pytest.fixture(scope="session")
def scratch():
    """In memory: copying, filling and deleting a root took a minute on a disk."""
    roots.CACHE.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="run.", dir=roots.CACHE))
    run("mount", "-t", "tmpfs", "-o", "mode=700", "scratch", folder)
    yield folder
    run("umount", "--lazy", folder)
    folder.rmdir()


@pytest.fixture(scope="session")
def wheelhouse():
    return roots.box_wheels(roots.box_root())


@pytest.fixture(scope="session")
def sources(scratch, wheelhouse):
    """The working tree as a fresh git checkout, and a wheel built from it by way of an sdist."""
    checkout = scratch / "sources/checkout"
    for name in run("git", "-C", CHECKOUT, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if name and os.path.lexists(CHECKOUT / name):
            (checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, checkout / name, follow_symlinks=False)
    git = ("git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost")
    run(*git, "init")
    run(*git, "add", "--all")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    offline = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(wheelhouse)}
    run(sys.executable, "-m", "build", "--outdir", checkout.parent, checkout, env=offline)
    run(*git, "clean", "-dfx")
    return checkout.parent


@pytest.fixture(scope="session")
def container(scratch, wheelhouse, sources):
    with booted(scratch / "root", wheelhouse, sources) as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and (running := item.funcargs.get("container")):
        report.sections.append(("journal", running.sh("journalctl -u brainswitch -n 60 --no-pager || true")))
    return report


def pytest_unconfigure(config):
    if hasattr(config, "workerinput"):
        return
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    failed = len(stats.get("failed", [])) + len(stats.get("error", []))
    print(f"{len(stats.get('passed', []))} passed, {failed} failed")
