"""The shape, bounds and defaults of the config. `default.toml` explains each key."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from edge.control.program import Channel, Program, contact_channels, contact_program
from edge.control.rules import Rules
from edge.control.wiring import ContactSettings, Wiring, read_wiring

Pin = Annotated[int, Meta(ge=0, le=27)]
_DRDY_PINS = {"pieeg": 26, "plain": 25}
_TEST_PATHS = {"pieeg": (5.24, 5.4), "plain": (6.0, 0.0)}  # nA and kΩ: measured on one PiEEG; the datasheet's


class _Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Amplifier(_Section, frozen=True):
    board: Literal["pieeg", "plain"] = "pieeg"
    rate_hz: Literal[250, 500] = 250
    inputs: tuple[str, ...] = ("Cz", "C1", "C2")
    channel: str = "Cz-C1+C2"
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    spi_device: Literal[0, 1] = 0
    spi_speed_hz: Annotated[int, Meta(ge=500_000, le=2_000_000)] = 500_000
    drdy_pin: Pin | None = None
    reset_pin: Pin | None = None
    start_pin: Pin | None = None
    power_down_pin: Pin | None = None
    srb1: bool | None = None
    series_kohm: Annotated[float, Meta(ge=0, le=200)] = 0.0
    max_impedance_kohm: Annotated[float, Meta(ge=5, le=200)] = 50.0
    max_hum_uv: Annotated[float, Meta(ge=10, le=5000)] = 1000.0

    @property
    def drdy(self) -> int:
        return _DRDY_PINS[self.board] if self.drdy_pin is None else self.drdy_pin

    @property
    def leads(self) -> Wiring:
        return read_wiring(self.inputs, self.channel, self.srb1, self.board == "pieeg")

    @property
    def channel_name(self) -> str | None:
        """As `--channel` writes it. None where the electrodes have no names, as in version 1."""
        return self.leads.channel

    @property
    def wiring(self) -> dict[str, str | int | list[str] | None]:
        """Plain JSON that changes whenever the inputs, the channel, the gain or the reference do."""
        leads = self.leads
        return {"inputs": list(self.inputs), "channel": leads.channel, "gain": self.gain, "reference": leads.ref}

    @property
    def contact(self) -> ContactSettings:
        current_na, series_kohm = _TEST_PATHS[self.board]
        limits = self.max_impedance_kohm, self.max_hum_uv
        return ContactSettings(
            self.leads, self.rate_hz, self.gain, current_na, self.series_kohm or series_kohm, *limits
        )


class Pins(_Section, frozen=True):
    backend: Literal["gpiod", "rpi-gpio"] = "gpiod"
    led: Pin = 12
    buzzer: Pin = 18
    arm_button: Pin = 5
    calibrate_button: Pin = 23
    stop_button: Pin = 4
    short_switch: Pin | None = None
    long_switch: Pin | None = None
    call_switch: Pin | None = None
    nurse_call: Pin | None = None
    low_battery: Pin | None = None


class StimulatorSettings(_Section, frozen=True):
    kind: Literal["trigger", "lines", "rehastim2", "rehamove3", "p24", "switch"] = "trigger"
    program: str = "grasp"
    max_current_ma: Annotated[float, Meta(ge=0, le=126)] | None = None  # for every channel
    longest_hold_s: Annotated[float, Meta(ge=5, le=600)] = 60.0
    on_min_per_hour: Annotated[float, Meta(ge=1, le=60)] = 30.0
    relax_within_s: Annotated[float, Meta(ge=13, le=60)] = 15.0
    check: Literal["required", "advised", "waived"] = "required"
    port: str = "/dev/ttyUSB0"
    enable_pin: Pin = 27
    heartbeat_pin: Pin = 16
    trigger_pin: Pin = 17
    trigger_ms: Annotated[int, Meta(ge=10, le=1000)] = 100
    resync: Literal["enable_resets", "step_round", "by_hand"] = "by_hand"
    short_pin: Pin = 20
    long_pin: Pin = 21
    closed_ms: Annotated[int, Meta(ge=100, le=2000)] = 300

    @property
    def is_serial(self) -> bool:
        return self.kind not in ("trigger", "lines", "switch")

    @property
    def reset_by_hand(self) -> bool:
        return self.kind == "trigger" and self.resync == "by_hand"

    @property
    def stimulates(self) -> bool:
        """False for the plain switch output, which has no pads and no currents."""
        return self.kind != "switch"


class DetectorSettings(_Section, frozen=True):
    allow_uncalibrated: bool = False
    band_hz: tuple[float, float] = (15.0, 19.0)
    threshold_db: Annotated[float, Meta(ge=-40, le=100)] = 20.0
    threshold_rule: Literal["fitted", "paper"] = "fitted"
    doze_after_min: Annotated[float, Meta(ge=0, le=240)] = 0.0


class UseSettings(_Section, frozen=True):
    free_from_grade: Literal["daily", "supervised", "practice", "never"] = "daily"
    supervised_from_grade: Literal["daily", "supervised", "practice"] = "supervised"
    attempt_s: Annotated[float, Meta(ge=3, le=12)] = 8.0
    guard_release: bool = True
    user_lock: bool = False
    low_battery_percent: Annotated[int, Meta(ge=5, le=90)] = 20
    call_unheard_s: Annotated[float, Meta(ge=45, le=600)] = 60.0


class VoiceSettings(_Section, frozen=True):
    enabled: bool = False
    device: str = "default"
    language: str = "en"
    folder: str = "/etc/brainswitch/voice"


class StorageSettings(_Section, frozen=True):
    quota_mb: Annotated[int, Meta(ge=10, le=1_000_000)] = 4000


def _default_channels() -> dict[str, Channel]:
    return {
        "finger_flexors": Channel(1),
        "thumb": Channel(2),
        "extensors": Channel(3, opens=True),
        "elbow": Channel(4, longest_hold_s=180.0),
    }


class Config(_Section, frozen=True):
    version: Literal[1, 2, 3] = 3
    amplifier: Amplifier = Amplifier()
    pins: Pins = Pins()
    stimulator: StimulatorSettings = StimulatorSettings()
    detector: DetectorSettings = DetectorSettings()
    use: UseSettings = UseSettings()
    voice: VoiceSettings = VoiceSettings()
    storage: StorageSettings = StorageSettings()
    channels: dict[str, Channel] = msgspec.field(default_factory=_default_channels)
    programs: dict[str, Program] = {}  # the reader adds the built-in ones

    @property
    def program(self) -> Program:
        if not self.stimulator.stimulates:
            return contact_program(self.stimulator.closed_ms / 1000)
        return self.programs[self.stimulator.program]

    @property
    def used_channels(self) -> dict[str, Channel]:
        """The channels that the chosen program turns on."""
        if not self.stimulator.stimulates:
            return contact_channels(self.stimulator.short_pin, self.stimulator.long_pin)
        return {name: self.channels[name] for name in self.program.channels}

    @property
    def keeps_own_place(self) -> bool:
        """The device stays part-way through its sequence when the box stops or loses power."""
        settings = self.stimulator
        return self.program.holds_unpowered or (settings.kind == "trigger" and settings.resync != "enable_resets")

    @property
    def rules(self) -> Rules:
        return Rules(
            self.program,
            self.used_channels,
            self.amplifier.rate_hz,
            longest_hold_s=self.stimulator.longest_hold_s,
            on_min_per_hour=self.stimulator.on_min_per_hour,
            relax_within_s=self.stimulator.relax_within_s,
            stimulates=self.stimulator.stimulates,
            in_order_only=self.stimulator.kind == "trigger",
            guard_release=self.use.guard_release,
            user_lock=self.use.user_lock,
            doze_after_min=self.detector.doze_after_min,
            attempt_s=self.use.attempt_s,
            keeps_own_place=self.keeps_own_place,
            reset_by_hand=self.stimulator.reset_by_hand,
            check=self.stimulator.check,
            has_wired_switch=self.pins.short_switch is not None or self.pins.long_switch is not None,
            has_call_switch=self.pins.call_switch is not None,
            channel_name=self.amplifier.channel_name,
            low_battery_percent=self.use.low_battery_percent,
            call_unheard_s=self.use.call_unheard_s,
        )

    def stimulator_pins(self) -> dict[str, int]:
        """The outputs that must be low for the stimulator to be off, by config key."""
        settings = self.stimulator
        if settings.is_serial:
            return {}
        if not settings.stimulates:
            return {"stimulator.short_pin": settings.short_pin, "stimulator.long_pin": settings.long_pin}
        pins = {"stimulator.enable_pin": settings.enable_pin, "stimulator.heartbeat_pin": settings.heartbeat_pin}
        if settings.kind == "trigger":
            return pins | {"stimulator.trigger_pin": settings.trigger_pin}
        lines = {f"channels.{name}.line_pin": channel.line_pin for name, channel in self.used_channels.items()}
        return pins | {key: pin for key, pin in lines.items() if pin is not None}

    def all_pins(self) -> dict[str, int]:
        """Every pin that the box claims, by config key."""
        amplifier = {f"amplifier.{key}": getattr(self.amplifier, key) for key in Amplifier.__struct_fields__}
        amplifier = {key: pin for key, pin in amplifier.items() if key.endswith("_pin")}
        panel = {f"pins.{key}": getattr(self.pins, key) for key in Pins.__struct_fields__ if key != "backend"}
        pins = amplifier | {"amplifier.drdy_pin": self.amplifier.drdy} | panel | self.stimulator_pins()
        return {key: pin for key, pin in pins.items() if pin is not None}
