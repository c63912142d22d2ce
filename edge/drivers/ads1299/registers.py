"""Opcodes, registers and the values we give them (TI datasheet SBAS499C)."""

from collections.abc import Sequence
from enum import Enum, IntEnum

from edge.config.schema import Amplifier
from edge.control.wiring import Wiring

WAKEUP = b"\x02"
RESET = b"\x06"
START = b"\x08"
STOP = b"\x0a"
SDATAC = b"\x11"
RDATA = b"\x12"
RREG = 0x20
WREG = 0x40

CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
ID_MASK = 0x1F  # the rest is the silicon revision


class Register(IntEnum):
    ID = 0x00
    CONFIG1 = 0x01
    CONFIG2 = 0x02
    CONFIG3 = 0x03
    LOFF = 0x04
    CH1SET = 0x05
    BIAS_SENSP = 0x0D
    BIAS_SENSN = 0x0E
    LOFF_SENSP = 0x0F
    LOFF_SENSN = 0x10
    LOFF_FLIP = 0x11
    GPIO = 0x14
    MISC1 = 0x15
    CONFIG4 = 0x17


class Input(Enum):
    """CHnSET's multiplexer: what the inputs in use convert."""

    ELECTRODES = 0
    SHORTED = 1
    THERMOMETER = 4
    SQUARE_WAVE = 5


READ_ALL = bytes([RREG, Register.CONFIG4, *bytes(Register.CONFIG4 + 1)])
REFERENCE_AND_BIAS_ON = 0xEC

_LEAD_OFF_AC = 0x03  # 6 nA at a quarter of the sample rate
_LEAD_OFF_DC = 0xE4  # 24 nA, flagged at 70 % of the supply: it charges 4.7 nF to that in a quarter of a second
_CONFIG1 = {250: 0x96, 500: 0x95}
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_CHANNEL_OFF = 0x81
_WRITABLE_BITS: dict[int, int] = {Register.CONFIG3: 0xFE, Register.GPIO: 0x0F}


def gain_for(source: Input, gain: int) -> int:
    """The datasheet's limits on noise and offset are for gain 24, and the thermometer needs 1."""
    return {Input.SHORTED: 24, Input.THERMOMETER: 1}.get(source, gain)


def sensing(wiring: Wiring, *, dc: bool = False, floating: int = 0) -> dict[int, int]:
    """DC goes to every input in use, and the tone to those that are not `floating`."""
    inputs = sum(1 << n for bit, n in enumerate(wiring.inputs) if dc or not floating >> bit & 1)
    return {
        Register.LOFF: _LEAD_OFF_DC if dc else _LEAD_OFF_AC,
        Register.LOFF_SENSP: inputs,
        Register.LOFF_SENSN: 0 if wiring.shared_ref else inputs,  # behind SRB1 the N pins lead nowhere
    }


def wanted(settings: Amplifier, channels: int, source: Input) -> dict[int, int]:
    """Every register that we rely on, by address."""
    wiring, on_head = settings.leads, source is Input.ELECTRODES
    channel = _GAINS.index(gain_for(source, settings.gain)) << 4 | source.value
    # With a shared REF the bias is a fixed mid-supply: only so has it been measured how lifted leads show.
    feedback = 1 << wiring.inputs[0] if on_head and not wiring.shared_ref else 0
    return {
        Register.CONFIG1: _CONFIG1[settings.rate_hz],
        Register.CONFIG2: 0xD1 if source is Input.SQUARE_WAVE else 0xC0,  # D1: internal, 1.95 Hz
        Register.CONFIG3: REFERENCE_AND_BIAS_ON,
        **{Register.CH1SET + n: channel if n in wiring.inputs else _CHANNEL_OFF for n in range(channels)},
        Register.BIAS_SENSP: feedback,
        Register.BIAS_SENSN: feedback,
        **sensing(wiring, floating=0 if on_head else 0xFF),  # no test current flows through the user otherwise
        Register.LOFF_FLIP: 0x00,
        # As the PiEEG's own software does. Other boards may ground these pins, so there they stay inputs.
        Register.GPIO: 0x80 if settings.board == "pieeg" else 0x0F,
        Register.MISC1: 0x20 if wiring.shared_ref and on_head else 0x00,
        Register.CONFIG4: 0x02,  # lead-off comparators on
    }


def first_difference(values: dict[int, int], read: Sequence[int]) -> int | None:
    """The address of the first register that does not hold its value."""
    for address, value in values.items():
        if read[address] != value and (read[address] ^ value) & _WRITABLE_BITS.get(address, 0xFF):
            return address
    return None
