"""`brainswitch selftest`."""

from __future__ import annotations

import json
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edge.cli.options import config_option, json_option
from edge.clock import NS_PER_S
from edge.config.reader import load_config
from edge.config.schema import Config
from edge.errors import HardwareError

if TYPE_CHECKING:
    from edge.clock import Clock
    from edge.drivers.ads1299 import Ads1299

_CONTACT_NS = 3 * NS_PER_S
_NO_TONE = (
    "The test tone is smaller than the board's own resistors allow. Seat REF, and check `amplifier.series_kohm`. "
    "If it stays so with every lead joined, this board gives no tone, and the box will not arm on it."
)


@click.command("selftest")
@config_option
@click.option("--simulate", is_flag=True, help="Test an emulated amplifier. Needs no hardware.")
@json_option
def command(config_path: Path | None, simulate: bool, as_json: bool) -> None:
    """Test the amplifier on its own test signal and noise.

    Takes about 4 s and touches no stimulator pin. It also shows the electrodes' contact, which does not
    count towards the result, so nobody need wear them. Stop the box first: it holds the amplifier.
    Exits 2 if the test fails.
    """
    config = load_config(config_path)
    with ExitStack() as stack:
        amplifier, clock = _emulated(config) if simulate else _real(config, stack)
        stack.callback(amplifier.close)
        amplifier.power_up()
        result = amplifier.self_test()
        report = {
            "passed": result.passed,
            "simulated": simulate,
            "channels": amplifier.channels,
            "checks": [check._asdict() | {"passed": check.passed} for check in result.checks],
            "contact": _contact(amplifier, config, clock) if result.passed else None,
        }
    click.echo(json.dumps(report) if as_json else _table(report))
    if not result.passed:
        raise HardwareError(result.reason)


def _real(config: Config, stack: ExitStack) -> tuple[Ads1299, Clock]:
    from edge.clock import SystemClock
    from edge.drivers.ads1299 import Ads1299
    from edge.drivers.gpio import open_gpio
    from edge.drivers.spi import open_spi

    spi = open_spi(config.amplifier)
    stack.callback(spi.close)
    gpio = open_gpio(config.pins.backend)
    stack.callback(gpio.close)
    clock = SystemClock()
    return Ads1299(spi, gpio, clock, config.amplifier), clock


def _emulated(config: Config) -> tuple[Ads1299, Clock]:
    import random

    from edge.drivers.ads1299 import Ads1299
    from edge.sim.ads1299 import EmulatedAds1299
    from edge.sim.clock import VirtualClock
    from edge.sim.gpio import SimGpio

    clock, noise = VirtualClock(), random.Random(0)
    gpio = SimGpio(clock)
    chip = EmulatedAds1299(clock, gpio, config.amplifier, lambda: round(noise.gauss(0, 200)))
    return Ads1299(chip, gpio, clock, config.amplifier), clock


def _contact(amplifier: Ads1299, config: Config, clock: Clock) -> dict[str, Any]:
    from edge.service.loop.acquisition import Acquisition

    acquisition = Acquisition(amplifier, config.amplifier, clock)
    end_ns = clock.now_ns() + _CONTACT_NS
    while clock.now_ns() < end_ns:
        acquisition.read()
        if acquisition.due:
            acquisition.take()
            acquisition.tend()
    contact = acquisition.contact
    shown = ("impedance_kohm", "hum_uv", "electrodes", "leads_off", "tone_missing")
    return {key: getattr(contact, key) for key in shown} | {"faults": sorted(contact.faults)}


def _table(report: dict[str, Any]) -> str:
    from edge.control.faults import TABLE

    lines = [f"{'An emulated' if report['simulated'] else 'An'} ADS1299 with {report['channels']} channels answers."]
    for check in report["checks"]:
        allowed = f"{check['low']:g}" + (f" to {check['high']:g}" if check["high"] != check["low"] else "")
        verdict = "OK" if check["passed"] else "FAIL"
        lines.append(f"{verdict:5} {check['name']:17} {check['value']:8.4g} {check['unit']:7} must be {allowed}")
    if contact := report["contact"]:
        if contact["impedance_kohm"] is not None:
            lines.append(f"Electrodes: {contact['impedance_kohm']:.0f} kΩ together, {contact['hum_uv']:.0f} µV of hum.")
        for name, kohm in contact["electrodes"].items():
            state = "OFF" if name in contact["leads_off"] else "not measured" if kohm is None else f"{kohm:.1f} kΩ"
            lines.append(f"      {name:17} {state}")
        lines += [f"Electrodes: {TABLE[fault].meaning}." for fault in contact["faults"]]
        lines += [_NO_TONE] * contact["tone_missing"]
    lines.append("The self-test passed." if report["passed"] else "The self-test FAILED.")
    return "\n".join(lines)
