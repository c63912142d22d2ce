"""A box that a released commit installed takes the working tree through its own old `brainswitch install`."""

import json
import subprocess

import pytest

from tests.released.record import RELEASES, unpack
from tests.system.container import STATE, stimulate, wait_until_disarmed
from tests.system.roots import CHECKOUT, VOICE_PACKAGES, in_history, run

CURRENT = "/opt/brainswitch/current"
LATEST = "2ea410c"


@pytest.fixture
def box(commit, container):
    """That release's box, with the config, calibration and recordings that its users would have by now."""
    if not in_history(commit):
        pytest.skip(f"needs a git clone that holds {commit}")
    stored, source = container.path("/root/stored"), container.path("/root/released")
    source.mkdir()
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    unpack(commit, stored)
    try:
        container.sh(f"""
            install -D -m 644 stored/box.toml /etc/brainswitch/config.toml
            printf '[pins]\\nshort_switch = 2\\n' >> /etc/brainswitch/config.toml
            cp -a stored/state {STATE}
            cp stored/passed.json {STATE}/stim-check.json
            released/systemd/install --simulate --engineer engineer
        """)
        container.sh(f"dpkg --purge {VOICE_PACKAGES}")  # which an earlier test's upgrade brought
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


def set_up(box):
    """The profile and the channels of the running box."""
    wait_until_disarmed(box)
    status = box.status()
    return status["profile"]["verdict"], status["profile"]["band_hz"], list(status["currents_ma"])


def open_the_hand_and_stop(box):
    stimulate(box)
    box.sh("brainswitch press stop")
    wait_until_disarmed(box)


def recordings(box):
    return [json.loads(line) for line in box.sh("brainswitch logs list --json", "engineer").splitlines()]


@pytest.mark.parametrize("commit", RELEASES)
def test_the_released_installer_upgrades_a_box_and_keeps_its_profile_and_recordings(commit, box):
    assert runs_code_of(box, "released")
    before = set_up(box)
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
    box.sh("type flite espeak-ng aplay; id -nG brainswitch | grep -w audio")
    assert set_up(box) == before
    open_the_hand_and_stop(box)

    if commit == LATEST:  # and back
        box.sh("brainswitch install --simulate released")
        assert runs_code_of(box, "released")
        assert set_up(box) == before
        open_the_hand_and_stop(box)
