"""A box that a released commit installed takes the working tree through its own old `brainswitch install`."""

import json
import subprocess

import pytest

from tests.released.record import RELEASES, unpack
from tests.system.container import STATE, stimulate, wait_until_disarmed
from tests.system.roots import CHECKOUT, in_history, run

CURRENT = "/opt/brainswitch/current"


@pytest.fixture(params=RELEASES)
def box(request, container):
    """That release's box, with the config, calibration and recordings that its users would have by now."""
    if not in_history(commit := request.param):
        pytest.skip(f"needs a git clone that holds {commit}")
    stored, source = container.path("/root/stored"), container.path("/root/released")
    source.mkdir()
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    unpack(commit, stored)
    try:
        container.sh(f"""
            install -D -m 644 stored/box.toml /etc/brainswitch/config.toml
            cp -a stored/state {STATE}
            cp stored/passed.json {STATE}/stim-check.json
            released/systemd/install --simulate --engineer engineer
        """)
        yield container
    finally:
        container.sh("brainswitch uninstall --delete-data || rm -rf /etc/brainswitch /opt/brainswitch " + STATE)
        run("rm", "-rf", stored, source)


def runs_code_of(box, checkout):
    """Whether the installed package and unit are that checkout's, file for file."""
    return not box.sh(f"""
        diff -rq --exclude=__pycache__ {checkout}/edge {CURRENT}/lib/python3*/site-packages/edge 2>&1 || true
        cmp {checkout}/systemd/brainswitch.service /etc/systemd/system/brainswitch.service 2>&1 || true
    """)


def grasp(box):
    """The profile and currents with which the hand opens. The box is left disarmed."""
    wait_until_disarmed(box)
    stimulate(box)
    status = box.status()
    box.sh("brainswitch press stop")
    wait_until_disarmed(box)
    return status["profile"]["verdict"], status["profile"]["band_hz"], list(status["currents_ma"])


def recordings(box):
    return [json.loads(line) for line in box.sh("brainswitch logs list --json", "engineer").splitlines()]


def test_the_released_installer_upgrades_a_box_and_keeps_its_profile_and_recordings(box):
    assert runs_code_of(box, "released")
    before = grasp(box)
    assert before[0] == "good"
    box.sh("systemctl stop brainswitch")
    listed = recordings(box)
    kept = f"/etc/brainswitch {STATE}/recordings {STATE}/profiles {STATE}/stim-check.json"
    box.sh(f"find {kept} -type f -exec sha256sum {{}} + > stored/digests; systemctl start brainswitch")

    box.sh("sudo brainswitch install --simulate /sources/*.whl", "engineer")

    assert runs_code_of(box, "/sources/checkout")
    assert len(list(box.path("/opt/brainswitch/releases").iterdir())) == 1
    assert (box.unit("ActiveState"), box.unit("NRestarts")) == ("active", "0")
    box.sh("sha256sum --check stored/digests")
    now = recordings(box)
    assert len(now) >= len(listed) + 2  # the old box's last, and the new one's first
    assert [{key: new[key] for key in old} for old, new in zip(listed, now, strict=False)] == listed
    assert "1 in force" in box.sh("brainswitch profiles list", "engineer")
    assert "warning" not in box.sh("brainswitch logs export --out upgraded.tar.gz 2>&1", "engineer")
    assert grasp(box) == before

    box.sh("brainswitch install --simulate released")  # and back
    assert runs_code_of(box, "released")
    assert grasp(box) == before
