import pytest


def fake_kernel(wires, monkeypatch, devices):
    """A Pi 5 whose header is not on the first chip, with its device files in the folder `devices`."""
    pytest.importorskip("gpiod", reason="gpiod exists for Linux alone")
    from edge.sim.gpiod_kernel import GpiodKernel

    kernel = GpiodKernel(wires, {"gpiochip10": "gpio-brcmstb@107d508500", "gpiochip14": "pinctrl-rp1"})
    kernel.install(monkeypatch.setattr)
    for name in kernel.labels:
        (devices / name).touch()
    return kernel
