import json
import os
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from edge.drivers.supply import under_voltage
from edge.remote.client import STAND_INS
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from tests.drivers.gpio.fakes import fake_kernel

STATE = "var/lib/brainswitch"
ALARM = "sys/class/hwmon/hwmon1/in0_lcrit_alarm"
PERSIST = "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs"
OLDER_PERSIST = "sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs"
WATCHDOG = "sys/class/watchdog/watchdog0"
CAPACITY = "sys/class/power_supply/battery/capacity"
GAUGE = {"sys/bus/i2c/devices/1-0036/name": "max17040\n"}
BESIDE_AN_X1201 = "version = 2\n[stimulator]\nheartbeat_pin = 20\n"
SERIAL = 'version = 2\n[stimulator]\nkind = "rehastim2"\n'
GOOD_PI = {
    "config.toml": "version = 2",
    "dev/spidev0.0": "",
    "dev/watchdog": "",
    "etc/passwd": f"root:x:0:0::/root:/bin/sh\nbrainswitch:x:{os.getuid()}:990::/:/bin/false\n",
    "etc/group": "brainswitch:x:990:\n",
    "proc/device-tree/model": "Raspberry Pi 5 Model B\0",
    "proc/mounts": f"overlayroot / overlay rw 0 0\n/dev/mmcblk0p3 /{STATE} ext4 rw,errors=remount-ro 0 0\n",
    "sys/class/hwmon/hwmon0/name": "cpu_thermal\n",
    "sys/class/hwmon/hwmon1/name": "rpi_volt\n",
    "sys/class/power_supply/battery/type": "Battery\n",
    CAPACITY: "80\n",
    OLDER_PERSIST: "Y\n",
    ALARM: "0\n",
    PERSIST: "N\n",
    f"{WATCHDOG}/state": "active\n",
    f"{WATCHDOG}/timeout": "14\n",
}


class Pi:
    def __init__(self, root, monkeypatch, brainswitch):
        self.root, self._brainswitch = root, brainswitch
        self.change(GOOD_PI)
        (root / STATE).mkdir(0o750, parents=True)
        self.kernel = fake_kernel(SimGpio(VirtualClock()), monkeypatch, root / "dev")
        monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace())
        monkeypatch.setattr(os, "statvfs", lambda _: SimpleNamespace(f_bavail=self.free_mb, f_frsize=10**6))
        self.free_mb = 9000
        self.status = {"real_time": True, "memory_locked": True}
        monkeypatch.setitem(STAND_INS, root / STATE, lambda _: self.status)

    def change(self, files):
        """None removes."""
        for name, text in files.items():
            path = self.root / name
            if text is None:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text)

    def doctor(self, *options):
        places = ("--root", self.root, "--state-dir", self.root / STATE, "--config", self.root / "config.toml")
        return self._brainswitch("doctor", *places, *options)

    def troubles(self):
        result = self.doctor("--json")
        report = json.loads(result.stdout)
        troubles = [check for check in report["checks"] if check["status"] != "ok"]
        assert all(check["mend"] for check in troubles)
        assert report["passed"] == all(check["status"] == "warn" for check in troubles)
        assert result.exit_code == (0 if report["passed"] else 2)
        assert self.kernel.requests == []
        return {check["name"]: f"{check['status']}: {check['detail']} {check['mend']}" for check in troubles}

    def has_only(self, name, status, words):
        troubles = self.troubles()
        return list(troubles) == [name] and troubles[name].startswith(status) and words in troubles[name]


@pytest.fixture
def pi(tmp_path, monkeypatch, brainswitch):
    return Pi(tmp_path, monkeypatch, brainswitch)


def test_a_good_pi_passes_whether_or_not_the_box_holds_its_pins(pi):
    assert pi.troubles() == {}
    pi.kernel.holders |= dict.fromkeys((26, 12, 17), "brainswitch")
    assert pi.troubles() == {}
    assert "as when the box runs" in pi.doctor().stdout


@pytest.mark.parametrize(
    ("files", "name", "status", "words"),
    [
        ({"config.toml": "[pins]\nlde = 3"}, "config", "fail", "Did you mean `led`"),
        ({"proc/device-tree/model": None}, "system", "warn", "--simulate"),
        ({"dev/spidev0.0": None}, "spi", "fail", "dtparam=spi=on"),
        ({PERSIST: "Y\n"}, "strict_gpiod", "fail", "dtparam=strict_gpiod"),
        ({PERSIST: None}, "strict_gpiod", "warn", "dtparam=strict_gpiod"),
        ({"sys/module": None}, "strict_gpiod", "warn", "dtparam=strict_gpiod"),
        ({"config.toml": "version = 1"}, "wiring", "warn", "`pins.calibrate_button` is on GPIO 6"),
        ({"config.toml": "version = 2\n[pins]\nstop_button = 6"}, "wiring", "warn", "`pins.stop_button` is on GPIO 6"),
        ({"etc/passwd": "junk\n"}, "permissions", "fail", "brainswitch install"),
        ({"config.toml": SERIAL}, "serial", "fail", "Plug the stimulator in"),
        ({"config.toml": SERIAL, "dev/ttyACM0": ""}, "serial", "fail", "dev/ttyACM0"),
        ({STATE: None}, "storage", "fail", "does not exist"),
        ({"proc/mounts": "overlayroot / overlay rw 0 0"}, "storage", "fail", "recurse=0"),
        ({"proc/mounts": "/dev/root / ext4 ro,noatime 0 0"}, "storage", "fail", "read-only"),
        ({"dev/watchdog": None}, "watchdog", "warn", "no hardware watchdog"),
        ({f"{WATCHDOG}/state": "inactive"}, "watchdog", "warn", "not armed"),
        ({f"{WATCHDOG}/timeout": "30"}, "watchdog", "warn", "15 or less"),
        ({WATCHDOG: None, "etc/systemd/system.conf": "#RuntimeWatchdogSec=9"}, "watchdog", "warn", "not armed"),
        (
            {WATCHDOG: None, "usr/lib/systemd/system.conf.d/40.conf": "RuntimeWatchdogSec=1m"},
            "watchdog",
            "warn",
            "60 s",
        ),
        ({ALARM: "1\n"}, "supply", "fail", "battery"),
        ({ALARM: None}, "supply", "warn", "cannot report"),
        ({"sys/class/power_supply": None}, "battery", "warn", "no battery gauge"),
        ({CAPACITY: "12\n"}, "battery", "warn", "only 12%"),
        (GAUGE | {"config.toml": BESIDE_AN_X1201, CAPACITY: None}, "battery", "warn", "does not answer"),
        (GAUGE, "battery_pins", "warn", "`stimulator.heartbeat_pin` is on GPIO 16"),
        (
            GAUGE | {"config.toml": BESIDE_AN_X1201 + "[pins]\nshort_switch = 2"},
            "battery_pins",
            "fail",
            "`pins.short_switch` is on GPIO 2",
        ),
    ],
)
def test_each_trouble_is_found_alone_with_its_mend(pi, files, name, status, words):
    pi.change(files)
    assert pi.has_only(name, status, words)


@pytest.mark.parametrize("label", ["pinctrl-bcm2711", "pinctrl-bcm2835"])
def test_before_the_pi_5_the_built_in_rp1_module_has_no_say(pi, label):
    pi.kernel.labels["gpiochip14"] = label
    pi.change({PERSIST: "Y\n", OLDER_PERSIST: "N\n"})
    assert pi.troubles() == {}
    pi.change({PERSIST: "N\n", OLDER_PERSIST: "Y\n"})
    assert pi.has_only("strict_gpiod", "fail", "dtparam=strict_gpiod")


def test_the_battery_as_the_hardware_page_wires_it_has_no_clash(pi):
    page = (Path(__file__).parents[2] / "hw/README.md").read_text(encoding="utf-8")
    pi.change(GAUGE | {"config.toml": "version = 3\n" + re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]})
    assert pi.troubles() == {}


def test_a_warning_wire_stands_in_for_a_gauge(pi):
    pi.change({"sys/class/power_supply": None, "config.toml": "version = 2\n[pins]\nlow_battery = 25"})
    assert pi.troubles() == {}


@pytest.mark.parametrize(
    ("key", "words"), [("real_time", "without real-time priority,"), ("memory_locked", "without locked memory,")]
)
def test_a_right_that_the_box_did_not_get_is_named(pi, key, words):
    pi.status[key] = False
    assert pi.has_only("real_time", "warn", words)


def test_the_priority_of_a_stopped_box_is_not_called_good(pi, monkeypatch):
    monkeypatch.delitem(STAND_INS, pi.root / STATE)
    assert pi.has_only("real_time", "warn", "Not checked")


VOICE = 'version = 3\n[voice]\nenabled = true\ndevice = "{}"'
needs_a_voice = pytest.mark.skipif(
    not (shutil.which("aplay") and shutil.which("espeak-ng")), reason="needs alsa-utils and espeak-ng"
)


@needs_a_voice
def test_the_voice_is_really_played_and_a_missing_speaker_is_named(pi):
    pi.change({"config.toml": VOICE.format(f"file:{pi.root}/heard.raw,raw")})
    assert pi.troubles() == {}
    assert (pi.root / "heard.raw").stat().st_size > 16_000
    pi.change({"config.toml": VOICE.format("plughw:CARD=Absent")})
    assert pi.has_only("voice", "warn", "'plughw:CARD=Absent' does not play")


def test_no_test_sentence_is_played_while_the_box_is_in_use(pi):
    pi.change({"config.toml": VOICE.format(f"file:{pi.root}/heard.raw,raw")})
    pi.status["mode"] = "armed"
    assert pi.has_only("voice", "warn", "in use")
    assert not (pi.root / "heard.raw").exists()


@needs_a_voice
def test_a_voice_that_works_here_but_not_for_the_service_is_not_called_good(pi):
    pi.change({"config.toml": VOICE.format("null")})
    pi.status["faults"] = ["no_voice"]
    assert pi.has_only("voice", "warn", "not for the running box")
    pi.change({"dev/snd/pcmC1D0p": ""})
    (pi.root / "dev/snd/pcmC1D0p").chmod(0o060)
    assert pi.has_only("voice", "warn", "may not open the speaker")


def test_gpio_6_is_free_without_a_pieeg(pi):
    pi.change({"config.toml": 'version = 1\n[amplifier]\nboard = "plain"'})
    assert pi.troubles() == {}


def test_a_switch_output_needs_its_two_pins_and_no_others(pi):
    pi.change({"config.toml": 'version = 2\n[stimulator]\nkind = "switch"'})
    pi.kernel.holders |= dict.fromkeys((16, 17, 27), "relay")
    assert pi.troubles() == {}
    pi.kernel.holders[21] = "i2s"
    assert pi.has_only("pins", "fail", "GPIO 21 (`stimulator.long_pin`) by i2s")


def test_our_watchdog_setting_wins_over_the_distributions(pi):
    pi.change({WATCHDOG: None, "usr/lib/systemd/system.conf.d/40.conf": "RuntimeWatchdogSec=1m"})
    pi.change({"etc/systemd/system.conf.d/90.conf": "[Manager]\nRuntimeWatchdogSec=14"})
    assert pi.troubles() == {}


def test_a_pin_that_another_program_holds_is_named_and_its_name_stays_text(pi):
    pi.kernel.holders[4] = "onewire\x1b[2J"
    assert pi.has_only("pins", "fail", "GPIO 4 (`pins.stop_button`) by onewire")
    assert "onewire?[2J" in pi.doctor().stdout


def test_missing_libraries_and_a_32_bit_system(pi, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpiod", None)
    monkeypatch.setitem(sys.modules, "spidev", None)
    monkeypatch.setattr("edge.admin.doctor.sys", SimpleNamespace(maxsize=2**31 - 1, modules={}))
    troubles = pi.troubles()
    assert list(troubles) == ["system", "spi", "gpio", "pins", "strict_gpiod"]
    assert "64-bit Raspberry Pi OS" in troubles["system"]
    assert "`pi` extra" in troubles["gpio"]


def test_the_second_back_end_needs_rpi_lgpio(pi, monkeypatch):
    pi.change({"config.toml": 'version = 2\n[pins]\nbackend = "rpi-gpio"'})
    pi.kernel.holders[26] = "lg"
    monkeypatch.setitem(sys.modules, "RPi.GPIO", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "lgpio", None)
    assert pi.has_only("gpio", "fail", "kernel 6.6")
    monkeypatch.setitem(sys.modules, "lgpio", SimpleNamespace())
    assert pi.troubles() == {}


def test_permissions_are_those_of_the_service_not_of_whoever_asks(pi):
    group = f"spi:x:{(pi.root / 'dev').stat().st_gid}:pi"
    pi.change({"etc/passwd": f"brainswitch:x:{os.getuid() + 1}:990::/:", "etc/group": group})
    for device in (pi.root / "dev").iterdir():
        device.chmod(0o660)
    assert "usermod -aG spi brainswitch" in pi.troubles()["permissions"]
    pi.change({"etc/group": f"{group},brainswitch"})
    assert pi.has_only("storage", "fail", "chown")


def test_storage_must_be_private_and_have_room(pi):
    pi.free_mb = 20
    assert pi.has_only("storage", "warn", "Only 20 MB")
    (pi.root / STATE).chmod(0o755)
    assert pi.has_only("storage", "fail", "chmod o=")


def test_a_serial_port_is_better_named_by_id(pi):
    pi.change({"config.toml": SERIAL, "dev/ttyUSB0": ""})
    (pi.root / "dev/serial/by-id").mkdir(parents=True)
    (pi.root / "dev/serial/by-id/usb-HASOMED").symlink_to("../../ttyUSB0")
    assert pi.has_only("serial", "warn", "by-id/usb-HASOMED")
    pi.change({"config.toml": SERIAL + 'port = "/dev/serial/by-id/usb-HASOMED"'})
    assert pi.troubles() == {}


@pytest.mark.parametrize(("text", "answer"), [("0\n", False), ("1\n", True), ("", None), (None, None)])
def test_under_voltage_reads_the_pis_own_sensor(pi, text, answer):
    pi.change({ALARM: text})
    assert under_voltage(pi.root) is answer
