"""Forces the outputs off from outside the box's process. Each step is tried whatever became of the last."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from edge.clock import NS_PER_MS, Clock
from edge.config.reader import load_config, read_config_text
from edge.config.schema import Config
from edge.control.values import OFF
from edge.drivers.gpio import open_gpio
from edge.drivers.gpio.persistence import outputs_persist
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.factory import open_serial_stimulator
from edge.errors import BrainswitchError

SYSTEM_ROOT = Path("/")
_ANSWER_NS = 700 * NS_PER_MS  # a RehaStim2 that is waiting for a host says hello every 500 ms
_OUTPUT_KEY = re.compile(r"\b(?:(?:enable|heartbeat|trigger|line|short|long)_pin|buzzer)[ \t]*=[ \t]*(\d\d?)\b")
_SWITCH_KIND = re.compile(r"\bkind[ \t]*=[ \t]*[\"']?switch\b")


def force_off(config_path: Path | None, clock: Clock, *, light: bool) -> list[str]:
    """Returns what was done and what could not be. All is done first, so a blocked terminal delays nothing."""
    return list(_steps(config_path, clock, light))


def _steps(config_path: Path | None, clock: Clock, light: bool) -> Iterator[str]:
    try:
        config, named_pins = load_config(config_path), []
    except BrainswitchError as error:
        config, named_pins = Config(), _pins_named_in(config_path)
        yield f"{error} Using the default pins and any that it names. A serial stimulator stops by its own watchdog."
    if config.stimulator.is_serial:
        yield _stop_serial(config, clock)
    try:
        gpio = open_gpio(config.pins.backend)
    except BrainswitchError as error:
        yield f"No pin was set. {error}"
        return
    low = []
    for pin in dict.fromkeys([*config.stimulator_pins().values(), *named_pins, config.pins.buzzer]):
        try:
            gpio.output(pin)
            low.append(str(pin))
        except BrainswitchError as error:
            yield str(error)
    yield f"Driven low: GPIO {', '.join(low)}." if low else "No pin was set."
    # With strict_gpiod, claiming the light and exiting would put out what the firmware lit at power-on.
    if light and outputs_persist(SYSTEM_ROOT) is not False:
        yield _leave_light_on(gpio, config.pins.led)
    else:
        gpio.close()


def _pins_named_in(config_path: Path | None) -> list[int]:
    """The box may have been running on the file's own pins until an edit broke it."""
    try:
        text = re.sub("#.*", "", read_config_text(config_path))
    except BrainswitchError:
        return []
    defaults = Config().stimulator
    contacts = [defaults.short_pin, defaults.long_pin] if _SWITCH_KIND.search(text) else []
    return [*map(int, _OUTPUT_KEY.findall(text)), *contacts]


def _stop_serial(config: Config, clock: Clock) -> str:
    try:
        stimulator = open_serial_stimulator(config, clock)
    except BrainswitchError as error:
        return f"No stop was sent. {error}"
    with closing(stimulator):
        deadline_ns = clock.now_ns() + _ANSWER_NS
        while not stimulator.ready and stimulator.fault is None and clock.now_ns() < deadline_ns:
            clock.sleep_ns(2 * NS_PER_MS)
            stimulator.renew(OFF)
        if stimulator.ready:
            return f"The stimulator on {config.stimulator.port} is off."
    return f"The stimulator on {config.stimulator.port} did not confirm the stop. Its watchdog stops it within 2 s."


def _leave_light_on(gpio: Gpio, pin: int) -> str:
    """Closing the pins would drive it low, so they are left for the process's exit to release."""
    try:
        gpio.output(pin).set(True)
    except BrainswitchError as error:
        return str(error)
    return "The light is on."
