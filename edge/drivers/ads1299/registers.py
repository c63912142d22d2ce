"""Opcodes, registers and the values we give them (TI datasheet SBAS499C)."""

from collections.abc import Sequence
from enum import Enum, IntEnum

from edge.config.schema import Amplifier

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
    """CH1SET: what channel 1 converts."""

    ELECTRODES = 0x60
    SHORTED = 0x61
    SQUARE_WAVE = 0x65
    THERMOMETER = 0x04  # at gain 1; the others at 24


READ_ALL = bytes([RREG, Register.CONFIG4, *bytes(Register.CONFIG4 + 1)])
REFERENCE_AND_BIAS_ON = 0xEC
LEAD_OFF_DC = 0x00  # 6 nA
LEAD_OFF_AC = 0x03  # 6 nA at a quarter of the sample rate

_CONFIG1 = {250: 0x96, 500: 0x95}
_CHANNEL_OFF = 0x81
_WRITABLE_BITS: dict[int, int] = {Register.CONFIG3: 0xFE, Register.GPIO: 0x0F}


def wanted(settings: Amplifier, channels: int, source: Input) -> dict[int, int]:
    """Every register that we rely on, by address."""
    on_head = int(source is Input.ELECTRODES)  # no test current flows through the user otherwise
    return {
        Register.CONFIG1: _CONFIG1[settings.rate_hz],
        Register.CONFIG2: 0xD1 if source is Input.SQUARE_WAVE else 0xC0,  # D1: internal, 1.95 Hz
        Register.CONFIG3: REFERENCE_AND_BIAS_ON,
        Register.LOFF: LEAD_OFF_AC,
        Register.CH1SET: source.value,
        **{Register.CH1SET + n: _CHANNEL_OFF for n in range(1, channels)},
        Register.BIAS_SENSP: on_head,
        Register.BIAS_SENSN: on_head,
        Register.LOFF_SENSP: on_head,
        Register.LOFF_SENSN: on_head,
        Register.LOFF_FLIP: 0x00,
        # As the PiEEG's own software does. Other boards may ground these pins, so there they stay inputs.
        Register.GPIO: 0x80 if settings.board == "pieeg" else 0x0F,
        Register.MISC1: 0x20 if settings.uses_srb1 and on_head else 0x00,
        Register.CONFIG4: 0x02,  # lead-off comparators on
    }


def first_difference(values: dict[int, int], read: Sequence[int]) -> int | None:
    """The address of the first register that does not hold its value."""
    for address, value in values.items():
        if read[address] != value and (read[address] ^ value) & _WRITABLE_BITS.get(address, 0xFF):
            return address
    return None
