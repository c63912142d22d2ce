"""A wheel and a git URL, each used outside the checkout, from `pip install` to `uninstall`."""

import pytest

from tests.system.container import STATE, wait_for

FIRMWARE = "dtparam=audio=on\n"


@pytest.fixture
def fresh(container):
    yield container
    container.sh("""
        /home/engineer/tool/bin/brainswitch uninstall --delete-data
        rm -rf /home/engineer/tool /boot/firmware
    """)


def make_tool(container, source):
    container.sh(f"python3 -m venv tool; tool/bin/pip install --no-compile {source}", "engineer")
    installed = "tool/lib/python3*/site-packages/edge"
    container.sh(f"diff -r --exclude=__pycache__ /sources/checkout/edge {installed}", "engineer")


def leftovers(container):
    return container.sh("find /etc /opt /usr/local /var/lib /var/cache -name '*brainswitch*' -prune | sort").split()


def test_from_a_wheel(fresh):
    make_tool(fresh, "/sources/*.whl")
    fresh.sh("tool/bin/brainswitch demo", "engineer")
    assert "sudo" in fresh.refusal("tool/bin/brainswitch install --simulate", "engineer")
    fresh.sh("umask 077; sudo tool/bin/brainswitch install --simulate", "engineer")
    wait_for("samples", lambda: fresh.status()["samples"] > 500)
    fresh.sh("sudo brainswitch uninstall", "engineer")
    assert (fresh.unit("LoadState"), fresh.unit("ActiveState")) == ("not-found", "inactive")
    assert leftovers(fresh) == ["/etc/brainswitch", STATE]
    assert list(fresh.path(f"{STATE}/recordings/000001").iterdir())
    fresh.sh("sudo tool/bin/brainswitch uninstall --delete-data", "engineer")
    assert leftovers(fresh) == []
    assert "brainswitch" not in fresh.sh("cat /etc/passwd /etc/group")


def test_from_a_git_url_and_on_to_missing_hardware(fresh):
    make_tool(fresh, "git+file:///sources/checkout")
    fresh.sh("sudo tool/bin/brainswitch install --simulate", "engineer")
    assert fresh.unit("ActiveState") == "active"

    assert "--simulate" in fresh.refusal("brainswitch install")
    fresh.path("/boot/firmware").mkdir()
    fresh.path("/boot/firmware/config.txt").write_text(FIRMWARE)
    assert "reboot" in fresh.sh("brainswitch install 2>&1")
    assert "dtparam=strict_gpiod" in fresh.path("/boot/firmware/config.txt").read_text()
    fresh.sh("/opt/brainswitch/current/bin/python -c 'import spidev, gpiod'")
    fresh.sh("systemctl start --no-block brainswitch")
    wait_for("two retries", lambda: int(fresh.unit("NRestarts")) >= 2)
    assert fresh.unit("StartLimitIntervalUSec") == "0"
    assert "status=2" in (journal := fresh.sh("journalctl -u brainswitch -n 40"))
    assert "Traceback" not in journal
    fresh.sh("systemctl stop brainswitch")
    assert "code=exited ; status=0" in fresh.unit("ExecStopPost")
    fresh.sh("brainswitch uninstall")
    assert fresh.path("/boot/firmware/config.txt").read_text() == FIRMWARE
