import re

import pytest

from edge.config.reader import default_config_text
from edge.service import runner
from tests.storage.helpers import contents

IRQ_THREAD_PRIORITY = 50  # the kernel's, for the threads that deliver DRDY
FIRMWARE = b"# caf\xe9\r\ndtparam=audio=on\r\n[cm5]\r\ndtoverlay=dwc2\r\n"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "boot/firmware").mkdir(parents=True)
    (tmp_path / "boot/firmware/config.txt").write_bytes(FIRMWARE)
    return tmp_path


def boot_lines(root):
    return (root / "boot/firmware/config.txt").read_text("latin-1").splitlines()


def files(root):
    return sorted(str(path.relative_to(root)) for path in root.rglob("*") if path.is_file())


def test_a_first_install(brainswitch, root):
    assert brainswitch("install", "--root", root).exit_code == 0
    assert (root / "etc/brainswitch/config.toml").read_text() == default_config_text()
    assert (root / "var/lib/brainswitch").stat().st_mode & 0o777 == 0o750
    assert (root / "etc/sudoers.d/brainswitch").stat().st_mode & 0o777 == 0o440
    assert "RuntimeWatchdogSec=14" in (root / "etc/systemd/system.conf.d/90-brainswitch.conf").read_text()
    settings = [line for line in boot_lines(root)[4:] if not line.startswith("#")]
    assert settings[0] == "[all]"  # or the settings would be for a CM5 alone
    assert {"dtparam=spi=on", "dtparam=strict_gpiod", "gpio=16,17,18,27=op,dl,pd", "gpio=12=op,dh"} < set(settings)


def test_a_second_install_touches_nothing(brainswitch, root):
    brainswitch("install", "--root", root)
    before = contents(root)
    assert brainswitch("install", "--root", root).stdout.startswith("0 files changed")
    assert contents(root) == before


def test_boot_settings_follow_the_config_which_is_kept(brainswitch, root):
    brainswitch("install", "--root", root)
    edited = "[pins]\nled = 20\n[stimulator]\ntrigger_pin = 22\n"
    (root / "etc/brainswitch/config.toml").write_text(edited)
    brainswitch("install", "--root", root)
    assert [line for line in boot_lines(root) if line.startswith("gpio")] == [
        "gpio=16,18,22,27=op,dl,pd",
        "gpio=20=op,dh",
    ]
    assert (root / "etc/brainswitch/config.toml").read_text() == edited


def test_the_contacts_of_a_switch_output_are_open_from_power_on(brainswitch, root):
    (root / "etc/brainswitch").mkdir(parents=True)
    (root / "etc/brainswitch/config.toml").write_text('[stimulator]\nkind = "switch"\n')
    assert brainswitch("install", "--root", root).exit_code == 0
    assert "gpio=18,20,21=op,dl,pd" in boot_lines(root)


def test_the_loop_may_take_its_priority_and_none_that_rivals_the_interrupt_threads(brainswitch, root):
    brainswitch("install", "--root", root)
    unit = (root / "etc/systemd/system/brainswitch.service").read_text()
    assert 0 < runner._PRIORITY <= int(re.search(r"^LimitRTPRIO=(\d+)", unit, re.MULTILINE)[1]) < IRQ_THREAD_PRIORITY


def test_a_last_line_without_a_newline_stays_its_own(brainswitch, root):
    (root / "boot/firmware/config.txt").write_text("arm_64bit=1")
    brainswitch("install", "--root", root)
    assert boot_lines(root)[0] == "arm_64bit=1"


@pytest.mark.parametrize(
    ("path", "damage", "message"),
    [
        ("etc/brainswitch/config.toml", lambda data: data + b"colour = 1\n", "unknown key"),
        ("boot/firmware/config.txt", lambda data: data.replace(b"# brainswitch ends", b"mine=1"), "without its last"),
    ],
)
def test_a_bad_file_stops_the_install_before_any_change(brainswitch, root, path, damage, message):
    brainswitch("install", "--root", root)
    (root / path).write_bytes(damage((root / path).read_bytes()))
    before = contents(root)
    result = brainswitch("install", "--simulate", "--root", root)
    assert result.exit_code == 2
    assert message in result.stderr
    assert contents(root) == before


def test_simulation_is_never_left_behind(brainswitch, root):
    brainswitch("install", "--simulate", "--root", root)
    drop_in = root / "etc/systemd/system/brainswitch.service.d/simulate.conf"
    assert "--simulate" in drop_in.read_text()
    assert (root / "boot/firmware/config.txt").read_bytes() == FIRMWARE
    assert not (root / "etc/systemd/system.conf.d").exists()
    brainswitch("install", "--root", root)
    assert not drop_in.exists()


def test_uninstall_keeps_config_and_data_unless_asked(brainswitch, root):
    brainswitch("install", "--root", root)
    (root / "var/lib/brainswitch/last-recording").write_text("3")
    assert brainswitch("uninstall", "--root", root).exit_code == 0
    assert files(root) == [
        "boot/firmware/config.txt",
        "etc/brainswitch/config.toml",
        "var/lib/brainswitch/last-recording",
    ]
    assert (root / "boot/firmware/config.txt").read_bytes() == FIRMWARE
    assert brainswitch("uninstall", "--delete-data", "--root", root).exit_code == 0
    assert files(root) == ["boot/firmware/config.txt"]


def test_an_unwritable_root_is_one_message(brainswitch, tmp_path):
    (tmp_path / "file").touch()
    result = brainswitch("install", "--root", tmp_path / "file")
    assert result.exit_code == 2
    assert "Cannot write" in result.stderr
