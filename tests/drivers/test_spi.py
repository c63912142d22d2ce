import errno
import os
import sys
from types import SimpleNamespace

import pytest

from edge.config.schema import Amplifier
from edge.drivers.spi import open_spi
from edge.errors import HardwareError


@pytest.mark.parametrize(
    ("code", "mend"),
    [(errno.ENOENT, "dtparam=spi=on"), (errno.EACCES, "usermod -aG spi"), (errno.EIO, "brainswitch doctor")],
)
def test_a_port_that_does_not_open_says_how_to_mend_it(monkeypatch, code, mend):
    def refuse(bus, device):
        assert (bus, device) == (0, 1)
        raise OSError(code, os.strerror(code))

    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: SimpleNamespace(open=refuse)))
    with pytest.raises(HardwareError, match=rf"/dev/spidev0\.1.*{mend}"):
        open_spi(Amplifier(spi_device=1))
