"""The installed service, on emulated hardware under real systemd."""

import json

import pytest

from tests.storage.helpers import json_lines, trusted_counts, unpack
from tests.system.container import STATE, stimulate, wait_for, wait_until_disarmed

# Currents and a wired switch, so that the box stimulates without a calibration.
CONFIG = """
[pins]
short_switch = 2
[stimulator]
kind = "lines"
[detector]
allow_uncalibrated = true
[channels]
finger_flexors = { number = 1, current_ma = 10, line_pin = 17 }
thumb = { number = 2, current_ma = 10, line_pin = 22 }
extensors = { number = 3, current_ma = 10, line_pin = 23 }
"""
SAVE_PROFILE = f"""
/opt/brainswitch/current/bin/python -c '
from pathlib import Path
from edge.calibration.presets import published_profile
from edge.storage.profiles import ProfileStore
ProfileStore(Path("{STATE}")).save(published_profile(threshold_db=10))'
"""


@pytest.fixture(scope="module")
def installed(container):
    container.sh("sudo /sources/checkout/systemd/install --simulate", "engineer")
    first = {"state": container.unit("ActiveState"), "restarts": container.unit("NRestarts")}
    container.path("/etc/brainswitch/config.toml").write_text(CONFIG)
    yield first
    container.sh("brainswitch uninstall --delete-data")


@pytest.fixture
def box(container, installed):
    container.sh("systemctl restart brainswitch")
    wait_until_disarmed(container)
    return container


def wait_for_samples(box):
    wait_for("2 s of samples", lambda: box.status()["samples"] > 500)


def test_the_installer_brings_the_service_to_ready(container, installed):
    assert installed == {"state": "active", "restarts": "0"}
    assert (container.unit("Type"), container.unit("UnitFileState")) == ("notify", "enabled")
    assert container.sh("systemd-analyze verify brainswitch.service 2>&1") == ""
    assert container.sh("git -C /sources/checkout status --porcelain --ignored", "engineer") == ""
    assert list(container.path("/var/cache/brainswitch").rglob("*.nbc"))


def test_it_runs_unprivileged_and_offers_no_port(box):
    pid = box.unit("MainPID")
    assert box.sh(f"ps -o user:20= -p {pid}").strip() == "brainswitch"
    assert {"NoNewPrivs:\t1", "Seccomp:\t2", f"CapBnd:\t{0:016}"} < set(box.sh(f"cat /proc/{pid}/status").splitlines())
    box.sh("systemd-analyze security --threshold=20 brainswitch.service")  # an exposure of 2.0 in 10, or less
    assert box.sh(f"tail -qn+2 /proc/{pid}/net/tcp /proc/{pid}/net/udp") == ""


def test_status_and_doctor_tell_the_truth_about_priority(box):
    """Whether a container can grant it depends on the machine."""
    has_priority = "SCHED_FIFO" in box.sh(f"chrt -p {box.unit('MainPID')}")
    assert box.status()["real_time"] is has_priority
    checks = json.loads(box.sh("brainswitch doctor --json || true"))["checks"]  # there is no SPI here
    [detail] = [check["detail"] for check in checks if check["name"] == "real_time"]
    assert ("without real-time priority" in detail) is not has_priority


def test_the_voice_works_inside_the_units_sandbox(box):
    """ALSA's file device stands in for the speaker."""
    config, heard = box.path("/etc/brainswitch/config.toml"), "/var/cache/brainswitch/heard.raw"
    config.write_text(f'{CONFIG}[voice]\nenabled = true\ndevice = "file:{heard},raw"\n')
    try:
        box.sh("systemctl restart brainswitch")
        wait_for(
            "half a second of speech", lambda: box.path(heard).exists() and box.path(heard).stat().st_size > 16_000
        )
        assert "no_voice" not in box.status()["faults"]
    finally:
        config.write_text(CONFIG)


def test_a_frozen_loop_is_killed_and_comes_back_disarmed(box):
    stimulate(box)
    frozen = box.unit("MainPID")
    box.sh(f"kill -STOP {frozen}")
    wait_for("a new loop", lambda: box.unit("MainPID") not in ("0", frozen) and box.unit("SubState") == "running")
    assert "Failed with result 'watchdog'" in box.sh("journalctl -u brainswitch -n 30")
    wait_until_disarmed(box)
    box.sh("brainswitch press switch-short; sleep 2")
    status = box.status()
    assert (status["mode"], status["stimulating"]) == ("disarmed", False)


def test_a_healthy_loop_outlives_the_watchdog(box):
    pid = box.unit("MainPID")
    wait_for("twice the watchdog's time", lambda: box.status()["samples"] > 2 * 5 * 250)
    assert box.unit("MainPID") == pid


def test_stop_leaves_the_outputs_off(box):
    stimulate(box)
    box.sh(f"rm -f {STATE}/simulated-outputs.json; systemctl stop brainswitch")
    outputs = json.loads(box.path(f"{STATE}/simulated-outputs.json").read_text())
    assert not any(outputs["output_ma"].values())
    assert not {16, 17, 22, 23, 27} & set(outputs["high_pins"])
    assert (box.unit("Result"), box.unit("ExecMainStatus")) == ("success", "0")
    assert box.sh("pgrep -u brainswitch || true") == ""


def test_an_engineer_exports_over_ssh_and_a_visitor_cannot(box):
    wait_for_samples(box)
    box.sh("mv /etc/sudoers.d/engineer /root")  # the group alone must be enough
    try:
        box.sh("ssh box brainswitch logs export --out - > streamed.tar.gz", "engineer")
        box.sh("brainswitch logs export --out saved.tar.gz; brainswitch profiles list", "engineer")
        assert "started on emulated hardware" in box.sh("ssh box brainswitch logs show", "engineer")
        assert json.loads(box.sh("ssh box brainswitch status --json", "engineer"))["mode"] == "disarmed"
        box.sh("systemctl stop brainswitch")
        assert json.loads(box.sh("brainswitch status --json", "engineer"))["mode"] == "stopped"
    finally:
        box.sh("mv /root/engineer /etc/sudoers.d")
    for name in ("streamed", "saved"):
        bundle = unpack(box.path(f"/home/engineer/{name}.tar.gz").read_bytes())
        assert len(trusted_counts(bundle[max(name for name in bundle if name.endswith(".bdf"))])[1]) > 200
    assert box.sh("stat -c '%U %a' saved.tar.gz", "engineer") == "engineer 600\n"
    assert STATE in box.refusal("brainswitch logs export --out -", "visitor")
    assert box.sh(f"find {STATE} -readable 2>/dev/null || true", "visitor") == ""


def test_root_reads_and_restores_without_locking_the_service_out(box):
    box.sh("systemctl kill --signal=KILL brainswitch; systemctl stop brainswitch")
    box.sh(SAVE_PROFILE + "brainswitch logs export --out - > /dev/null; brainswitch profiles restore 1")
    assert box.sh(f"find {STATE} ! -user brainswitch") == ""


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        (f"mount --bind -o ro {STATE} {STATE}", f"umount {STATE}"),
        (
            f"mount -t tmpfs -o size=4k,mode=750 full {STATE}; chown brainswitch: {STATE}; echo > {STATE}/filler",
            f"umount {STATE}",
        ),
        (f"mv {STATE} {STATE}.away", f"mv -T {STATE}.away {STATE}"),
    ],
    ids=["read-only", "full", "missing"],
)
def test_the_grasp_works_without_storage(box, spoil, mend):
    box.sh(f"systemctl stop brainswitch; {spoil}")
    try:
        box.sh("systemctl start brainswitch")
        wait_for("the warning", lambda: "storage" in box.status()["faults"])
        wait_until_disarmed(box)
        stimulate(box)
    finally:
        box.sh(f"systemctl stop brainswitch; {mend}")


def test_export_works_on_a_read_only_disk_after_a_kill(box):
    wait_for_samples(box)
    box.sh(f"systemctl kill --signal=KILL brainswitch; systemctl stop brainswitch; mount --bind -o ro {STATE} {STATE}")
    try:
        assert box.sh("brainswitch logs export --out ro.tar.gz 2>&1 | grep warning || true") == ""
    finally:
        box.sh(f"umount {STATE}")
    bundle = unpack(box.path("/root/ro.tar.gz").read_bytes())
    assert json_lines(bundle[max(name for name in bundle if name.endswith(".jsonl"))])[0]["event"] == "start"


def test_a_damaged_cache_only_costs_time(box):
    box.sh("find /var/cache/brainswitch -type f -exec truncate --size=0 {} +; systemctl restart brainswitch")
    wait_for_samples(box)
    assert box.unit("NRestarts") == "0"


def test_no_install_while_the_hand_grasps(box):
    stimulate(box)
    assert "Disarm it first" in box.refusal("brainswitch install --simulate")


def test_a_failed_upgrade_leaves_the_old_version_running(box):
    pid = box.unit("MainPID")
    box.sh("echo garbage > brainswitch-9-py3-none-any.whl")
    assert "unchanged" in box.refusal("brainswitch install --simulate brainswitch-9-py3-none-any.whl")
    assert box.unit("MainPID") == pid
    assert len(list(box.path("/opt/brainswitch/releases").iterdir())) == 1


def test_an_upgrade_keeps_config_and_data(box):
    box.sh(f"systemctl stop brainswitch\n{SAVE_PROFILE}")
    digests = box.sh(f"find /etc/brainswitch {STATE}/recordings {STATE}/profiles -type f -exec sha256sum {{}} +")
    box.path("/root/digests").write_text(digests)
    box.sh("""
        systemctl start brainswitch
        cp -a /sources/checkout newer
        sed -i 's/^__version__ = .*/__version__ = "99.0"/' newer/edge/__init__.py
        echo '# from the newer version' >> newer/systemd/brainswitch.service
        brainswitch install --simulate newer
        brainswitch install --simulate
        sha256sum --check digests
        grep 'from the newer version' /etc/systemd/system/brainswitch.service
    """)
    assert box.sh("brainswitch --version", "visitor") == "brainswitch 99.0\n"
    wait_for_samples(box)
    assert "brainswitch 99.0 started" in box.sh("brainswitch logs show")
    assert len(list(box.path("/opt/brainswitch/releases").iterdir())) == 1
