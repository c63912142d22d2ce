import pytest

from edge.drivers.supply import battery_percent


def supply(root, name, **attributes):
    folder = root / "sys/class/power_supply" / name
    folder.mkdir(parents=True)
    for key, value in attributes.items():
        (folder / key).write_text(f"{value}\n")


def test_only_a_battery_that_feeds_the_pi_counts(tmp_path):
    assert battery_percent(tmp_path) is None
    supply(tmp_path, "usb", type="USB", online=1)
    supply(tmp_path, "mouse", type="Battery", scope="Device", capacity=3)
    supply(tmp_path, "empty bay", type="Battery", present=0, capacity=0)
    assert battery_percent(tmp_path) is None
    supply(tmp_path, "gauge", type="Battery", capacity=64)
    assert battery_percent(tmp_path) == 64
    supply(tmp_path, "ups", type="UPS", capacity_level="Low")
    assert battery_percent(tmp_path) == 5


@pytest.mark.parametrize(("capacity", "percent"), [(0, 0), (57, 57), (103, 100), (255, None), (-121, None)])
def test_the_gauge_of_the_listed_battery(tmp_path, capacity, percent):
    """The kernel's max17040 driver gives no `present` or `scope`, and passes on the chip's top byte unchecked."""
    supply(tmp_path, "battery", type="Battery", online=1, voltage_now=3_850_000, capacity=capacity)
    assert battery_percent(tmp_path) == percent
