"""The plain switch output, as seen by what is plugged into it."""

import pytest

from edge.config.schema import Config, StimulatorSettings
from edge.control.faults import Fault
from edge.control.sequencer import Sequencer
from edge.control.values import OFF, Symbol
from tests.drivers.stimulators.bench import TURN_MS, Bench, command

SHORT, LONG = command(1, {1: 1.0}), command(2, {2: 1.0})
SHORT_PIN, LONG_PIN = 20, 21


def switch_bench(**settings):
    return Bench("switch", config=Config(stimulator=StimulatorSettings(kind="switch", **settings)))


@pytest.fixture
def bench():
    bench = switch_bench()
    yield bench
    assert bench.emulator.violations == []


def closed_after(bench, stimulation, ms=TURN_MS):
    assert bench.run(stimulation, ms) == [{}]
    return bench.emulator.contacts()


def test_it_is_ready_at_once_with_both_contacts_open(bench):
    assert (bench.driver.ready, closed_after(bench, OFF, 1000)) == (True, ())
    assert [bench.gpio.history(pin) for pin in (SHORT_PIN, LONG_PIN)] == [[(0, False)]] * 2


@pytest.mark.parametrize("symbol", Symbol)
@pytest.mark.parametrize("closed_ms", [100, 300, 2000])
def test_a_symbol_closes_its_own_contact_once_for_closed_ms(symbol, closed_ms):
    bench = switch_bench(closed_ms=closed_ms)
    sequencer = Sequencer(bench.config.program, bench.config.used_channels, 1000 // TURN_MS)
    sequencer.enter(sequencer.target(symbol), 0)
    seen = [closed_after(bench, sequencer.step(sample)) for sample in range(1000)]
    assert seen == [(symbol.value,)] * (closed_ms // TURN_MS) + [()] * (1000 - closed_ms // TURN_MS)


def test_one_contact_opens_before_the_other_closes(bench):
    assert [closed_after(bench, each) for each in (SHORT, LONG, SHORT)] == [("short",), ("long",), ("short",)]


@pytest.mark.parametrize("wrong", [command(1, {1: 1.0, 2: 1.0}), command(1, {3: 1.0})])
def test_a_command_for_both_contacts_or_a_third_is_a_fault(bench, wrong):
    closed_after(bench, SHORT)
    assert (closed_after(bench, wrong), bench.driver.fault) == ((), Fault.STIMULATOR_ERROR)


@pytest.mark.parametrize("end", ["stop", "close"])
def test_stop_and_close_open_the_contact_and_the_old_command_cannot_close_it(bench, end):
    assert closed_after(bench, LONG) == ("long",)
    getattr(bench.driver, end)()
    assert bench.emulator.contacts() == closed_after(bench, LONG, 500) == ()


def test_a_hung_box_holds_the_contact_and_opens_it_on_waking(bench):
    closed_after(bench, SHORT)
    bench.pause(5000)
    assert bench.emulator.contacts() == ("short",)
    assert (closed_after(bench, SHORT), bench.driver.fault, bench.driver.ready) == ((), Fault.LATE_LOOP, False)
    assert closed_after(bench.arm(), LONG) == ("long",)


def test_a_pause_with_both_open_is_no_fault(bench):
    closed_after(bench, SHORT)
    closed_after(bench, OFF)
    bench.pause(5000)
    assert closed_after(bench, LONG) == ("long",)


def test_a_pin_that_cannot_be_set_is_a_fault_not_an_exception(bench):
    bench.gpio.close()
    assert (closed_after(bench, SHORT), bench.driver.fault) == ((), Fault.STIMULATOR_ERROR)


def test_the_emulator_notices_both_contacts_closed():
    bench = switch_bench()
    bench.gpio.close()
    for pin in (SHORT_PIN, LONG_PIN):
        bench.gpio.output(pin).set(True)
    assert (bench.emulator.contacts(), len(bench.emulator.violations)) == (("short", "long"), 1)
