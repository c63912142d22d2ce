"""The rules on claiming a pin that every back end keeps."""

from collections.abc import Container

from edge.errors import HardwareError

STOP_THE_SERVICE = "If the box is running, stop it first: `sudo systemctl stop brainswitch`."


def check_free(pin: int, claimed: Container[int]) -> None:
    if pin not in range(28):
        raise HardwareError(f"GPIO {pin} does not exist. Use a BCM number from 0 to 27.")
    if pin in claimed:
        raise HardwareError(f"GPIO {pin} is busy: this program has claimed it already. Use a free pin.")


def used_after_release(pin: int) -> HardwareError:
    return HardwareError(f"GPIO {pin} was used after its release. Claim it again.")
