"""Errors that reach a person as one message and an exit code."""


class BrainswitchError(Exception):
    """The message names the cause and the mend."""

    exit_code = 2


class InputError(BrainswitchError):
    """A file, option or setting cannot be used."""


class HardwareError(BrainswitchError):
    """A device is missing, busy or answers wrongly."""


class NoUsableSignalError(BrainswitchError):
    """The EEG holds no switch that can be trusted."""

    exit_code = 3
