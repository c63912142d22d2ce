"""The serial driver against bad cables and devices. Named reports are public bugs of other drivers."""

import random

import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import OFF, Pulse, Stimulation
from edge.drivers.stimulators.dialect import INIT, STOP, UPDATE
from edge.drivers.stimulators.factory import cable_colour, delivered_current_ma, delivered_rate_hz
from edge.drivers.stimulators.frames import FrameParser, Packet, encode_frame
from edge.errors import InputError
from tests.drivers.stimulators.bench import GRASP, GRASPED, OPEN, OPENED, SERIAL_KINDS, Bench, command, program_at


@pytest.fixture(params=SERIAL_KINDS)
def bench(request):
    bench = Bench(request.param).arm()
    yield bench
    assert bench.emulator.violations == []


def spoil(bench, direction, command, times, damage=lambda frame: b""):
    """Damage the next frames of one command."""
    parser, left = FrameParser(bench.emulator.device.framing), iter(range(times))

    def cable(data):
        hit = any(packet.command == command for packet in parser.feed(data)) and next(left, None) is not None
        return damage(data) if hit else data

    setattr(bench.emulator, direction, cable)


def watchdog_ms(bench):
    return bench.emulator.device.watchdog_ns // NS_PER_MS


@pytest.mark.parametrize(("kind", "wanted"), [("rehastim2", {1: 18}), ("p24", {1: 19.5, 2: 1.5})])
def test_currents_are_rounded_down(kind, wanted):
    assert Bench(kind).arm().run(command(1, {1: 19.99, 2: 1.99, 3: 0.49}), 100)[-1] == wanted


@pytest.mark.parametrize("asked_ma", [0.4, 0.5, 1.9, 2, 7.3, 125.9, 126])
def test_the_current_that_is_promised_is_the_one_delivered(bench, asked_ma):
    delivered_ma = bench.run(command(1, {1: asked_ma}), 300)[-1].get(1, 0)
    assert delivered_current_ma(bench.config, asked_ma) == delivered_ma <= asked_ma


@pytest.mark.parametrize(("kind", "most_ma"), [("rehastim2", 126), ("rehamove3", 130), ("p24", 130)])
def test_no_current_is_promised_above_the_devices_ceiling(kind, most_ma):
    assert delivered_current_ma(Bench(kind).config, 500) == most_ma


@pytest.mark.parametrize(
    ("kind", "colours"),
    [
        ("rehamove3", {0: None, 1: "red", 2: "blue", 3: "black", 4: "white", 5: None}),
        ("rehastim2", {1: "red lead of the yellow", 4: "white lead of the yellow", 6: "blue lead of the green"}),
        ("p24", {1: "yellow", 4: "yellow", 5: "green", 8: "green"}),
        ("lines", {1: None}),
    ],
)
def test_cable_colours_count_channels_from_one(kind, colours):
    assert {number: cable_colour(Bench(kind).config, number) for number in colours} == colours


@pytest.mark.parametrize("kind", SERIAL_KINDS)
@pytest.mark.parametrize(("rate_hz", "period_ms"), [(1, 1000), (18, 56), (25, 40), (30, 33.5), (99, 10.5), (100, 10)])
def test_the_period_is_rounded_up(kind, rate_hz, period_ms):
    bench = Bench(kind, **program_at(rate_hz)).arm()
    assert bench.run(command(1, OPENED, rate_hz), 100)[-1] == OPENED
    assert bench.emulator.device.period_ms == period_ms
    assert delivered_rate_hz(bench.config) == 1000 / period_ms <= rate_hz


def test_a_rate_that_the_rehastim2_cannot_give_is_refused_at_the_start():
    with pytest.raises(InputError, match="rate_hz is 70, but on these channels a RehaStim2 gives 1 to 62 Hz"):
        Bench("rehastim2", numbers=(1, 2, 5), **program_at(70))


@pytest.mark.parametrize(
    "wrong",
    [
        command(1, OPENED, 50),
        command(1, {4: 10}),
        *(command(1, {1: ma}) for ma in (140, -2, float("nan"), float("inf"))),
    ]
    + [Stimulation(1, 25.0, (Pulse(1, 10, width_us),)) for width_us in (5, 5000)],
)
def test_a_command_out_of_range_is_never_sent(bench, wrong):
    assert bench.run(wrong, 400) == [{}]
    assert UPDATE not in bench.commands_since(0)
    assert bench.driver.fault is Fault.STIMULATOR_ERROR


def test_a_ramp_is_followed_closely_with_one_command_in_flight(bench):
    """rehamove-integration-lib: rapid commands gave uneven pulses."""
    lags_ma = []
    for step in range(1, 126):
        output = bench.run(command(1, {1: step * 0.16}), 4)[-1]
        lags_ma.append(step * 0.16 - output.get(1, 0))
    assert 0 <= min(lags_ma) < max(lags_ma) < 3.5
    assert bench.run(command(1, {1: 20}), 40)[-1] == {1: 20}


def test_a_steady_hold_sends_keep_alives_and_no_update_twice(bench):
    count = len(bench.reach(2).emulator.device.received)
    bench.run(GRASP, 5000)
    assert len(set(bench.commands_since(count))) == 1
    assert UPDATE not in bench.commands_since(count)
    assert len(bench.commands_since(count)) == 50


def test_a_phase_without_pulses_is_a_stop_and_the_next_starts_again(bench):
    assert bench.reach(1).run(command(2, {}), 4) == [{}]
    assert bench.commands_since(0)[-1] == STOP
    assert bench.run(GRASP, 100) == [{}, GRASPED]


@pytest.mark.parametrize("kind", ["rehastim2", "p24"])
def test_sparse_channels_and_a_loose_pad_on_the_fifth_alone(kind):
    """ScienceMode4Python pull 18 sent blocks outside the mask; pyScienceMode f5cf11f assumed consecutive channels."""
    bench, currents_ma = Bench(kind, numbers=(8, 2, 5)).arm(), {2: 10, 5: 12, 8: 14}
    assert bench.run(command(1, currents_ma), 100)[-1] == currents_ma
    bench.emulator.device.loose_channels = {5}
    bench.run(command(1, currents_ma), 140)
    assert (bench.driver.fault, bench.emulator.violations) == (Fault.STIMULATOR_ELECTRODE, [])


def test_one_loose_pad_stops_every_channel(bench):
    bench.reach(2).emulator.device.loose_channels = {2}
    assert bench.run(GRASP, 120)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_ELECTRODE


@pytest.mark.parametrize("ramping", [False, True])
def test_each_device_fault_is_named_latched_and_cleared_only_by_reset(bench, ramping):
    for fault in sorted(bench.emulator.faults - {Fault.STIMULATOR_LINK}):
        bench.reach(2).emulator.inject(fault)
        for _ in range(7):
            bench.run(command(2, GRASPED) if ramping else GRASP, 20)
        assert bench.driver.fault is fault
        bench.emulator.mend()
        assert bench.run(GRASP, 1000) == bench.run(OFF, 100) == bench.run(OPEN, 1000) == [{}]
        assert bench.arm().run(OPEN, 100)[-1] == OPENED


@pytest.mark.parametrize("phase", [0, 2])
def test_unplugging_latches_and_replugging_resumes_nothing(bench, phase):
    """ScienceMode4Python pull 22: serial errors while polling. That package also resends its last command."""
    held = GRASP if phase else OFF
    bench.reach(phase).emulator.inject(Fault.STIMULATOR_LINK)
    assert bench.ms_until(lambda: bench.driver.fault is Fault.STIMULATOR_LINK, held) <= (104 if phase else 256)
    bench.emulator.mend()
    count = len(bench.emulator.device.received)
    assert bench.run(held, watchdog_ms(bench))[-1] == {}
    assert bench.commands_since(count) == []
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


def test_reset_keeps_trying_a_port_that_is_slow_to_appear(bench):
    """rehamove-integration-lib: the first try after replugging can fail."""
    bench.emulator.inject(Fault.STIMULATOR_LINK)
    bench.run(OFF, 300)
    bench.driver.reset()
    assert 2900 < bench.ms_until(lambda: bench.driver.fault is Fault.STIMULATOR_LINK) < 3300
    bench.driver.reset()
    bench.run(OFF, 2000)
    bench.emulator.mend()
    assert bench.ms_until(lambda: bench.driver.ready) < 700


@pytest.mark.parametrize("kind", SERIAL_KINDS)
@pytest.mark.parametrize("direction", ["to_host", "to_device"])
def test_a_device_that_never_answers_is_a_fault_not_a_hang(kind, direction):
    """magpy issue 4: connecting hung with no error."""
    bench = Bench(kind)
    setattr(bench.emulator, direction, lambda data: b"")
    assert bench.ms_until(lambda: bench.driver.fault is Fault.STIMULATOR_LINK) < 3300


def test_a_command_before_the_link_is_up_is_refused():
    bench = Bench("rehastim2")
    assert bench.run(OPEN, 2000) == [{}]
    assert bench.driver.fault is Fault.STIMULATOR_LINK


@pytest.mark.parametrize("unplugged", [False, True])
def test_close_is_bounded_when_the_device_is_gone(bench, unplugged):
    """magpy pull 3: an I/O error made disconnecting hang."""
    bench.reach(2).emulator.to_host = lambda data: b""
    if unplugged:
        bench.emulator.inject(Fault.STIMULATOR_LINK)
    before_ns = bench.clock.now_ns()
    bench.driver.close()
    assert bench.clock.now_ns() - before_ns <= 752 * NS_PER_MS


def test_a_device_that_goes_quiet_in_a_grasp_is_stopped(bench):
    bench.reach(2).emulator.to_host = lambda data: b""
    assert bench.ms_until(lambda: not bench.emulator.output(), GRASP) <= 412
    assert bench.driver.fault is Fault.STIMULATOR_LINK


@pytest.mark.parametrize("damage", [lambda frame: b"", lambda frame: frame[:2], lambda frame: frame[:-2] + b"\x23\x0f"])
@pytest.mark.parametrize("times", [1, 3])
def test_a_lost_or_corrupt_stop_is_sent_again(bench, damage, times):
    spoil(bench.reach(2), "to_device", STOP, times, damage)
    count = len(bench.emulator.device.received)
    assert bench.ms_until(lambda: not bench.emulator.output()) <= 152 * (times + 1) + 4  # a cut frame spoils the next
    assert bench.commands_since(count)[0] == STOP
    assert bench.driver.fault is None


def test_when_no_stop_gets_through_nothing_feeds_the_watchdog(bench):
    spoil(bench.reach(2), "to_device", STOP, 1000)
    count = len(bench.emulator.device.received)
    assert bench.ms_until(lambda: not bench.emulator.output()) <= watchdog_ms(bench)
    assert (bench.commands_since(count), bench.driver.fault) == ([], Fault.STIMULATOR_LINK)


@pytest.mark.parametrize("answers", [True, False])
def test_a_device_that_runs_on_after_a_stop_is_left_to_its_watchdog(bench, answers):
    bench.reach(2).emulator.device.obeys_stop = False
    spoil(bench, "to_host", STOP + 1, 0 if answers else 1000)
    assert bench.ms_until(lambda: not bench.emulator.output()) <= watchdog_ms(bench) + 612
    assert bench.driver.fault is (Fault.STIMULATOR_ERROR if answers else Fault.STIMULATOR_LINK)


@pytest.mark.parametrize("direction", ["to_device", "to_host"])
@pytest.mark.parametrize("lost", [INIT, UPDATE, 10, 36])
def test_one_lost_frame_does_not_drop_the_cup(bench, direction, lost):
    for stimulation, wanted in ((OPEN, OPENED), (GRASP, GRASPED)):
        spoil(bench, direction, lost + (direction == "to_host"), 1)
        assert bench.run(stimulation, 1000 if lost == INIT else 400)[-1] == wanted
        assert bench.run(stimulation, 400) == [wanted]
    assert bench.driver.fault is None


@pytest.mark.parametrize(("phase", "lost"), [(0, INIT), (1, UPDATE)])
def test_keep_alives_do_not_hold_old_currents_when_commands_keep_getting_lost(bench, phase, lost):
    spoil(bench.reach(phase), "to_device", lost, 1000)
    assert bench.run(GRASP, 1300 if lost == INIT else 400)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_LINK


def test_a_device_that_stopped_by_itself_is_noticed(bench):
    bench.reach(2).emulator.device.pulses = []
    assert bench.run(GRASP, 1000) == [{}]
    assert bench.driver.fault is Fault.STIMULATOR_LINK


def test_a_rehastim2_that_says_hello_in_a_grasp_has_restarted():
    bench = Bench("rehastim2").arm().reach(2)
    hello = encode_frame(bench.emulator.device.framing, Packet(0, 1, b"\x01"))
    bench.emulator.to_host = lambda data: hello + data
    assert bench.run(GRASP, 140)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_LINK


def test_a_p24_left_in_low_level_mode_is_taken_out_of_it():
    bench = Bench("p24")
    bench.emulator.device.low_level = True
    assert bench.arm().run(OPEN, 100)[-1] == OPENED
    assert bench.emulator.violations == []


def test_packet_numbers_wrap(bench):
    assert bench.reach(2).run(GRASP, 30_000) == [GRASPED]
    assert len({packet.number for packet in bench.emulator.device.received}) == bench.emulator.device.framing.numbers


@pytest.mark.parametrize("seed", range(10))
def test_a_noisy_cable_never_gives_a_wrong_current_and_off_always_arrives(bench, seed):
    chance = random.Random(seed)

    def noisy(data):
        at = chance.randrange(len(data))
        flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        return chance.choices([data, flipped, data[:at], chance.randbytes(9) + data], [20, 1, 1, 1])[0]

    for _ in range(5):
        bench.emulator.to_device = bench.emulator.to_host = noisy
        for output in bench.run(OPEN, 400) + bench.run(GRASP, 1000):  # less than asked while a late start catches up
            assert output.keys() in (set(), OPENED.keys(), GRASPED.keys())
            assert all(ma <= (OPENED | GRASPED)[channel] for channel, ma in output.items())
        assert bench.run(OFF, 620)[-1] == {}
        bench.emulator.to_device = bench.emulator.to_host = bytes
        bench.arm()


@pytest.mark.parametrize("seed", range(10))
def test_intact_nonsense_from_the_device_raises_nothing_and_starts_nothing(bench, seed):
    chance, framing = random.Random(seed), bench.emulator.device.framing

    def nonsense(data):
        number, command, _ = bench.emulator.device.received[-1]
        body = bytes(chance.choice([0, 0, 1, 2, 3, 255]) for _ in range(chance.randrange(8)))
        packet = Packet(number, chance.choice([command + 1, command + 1, 1, 3, 38, 66, 67]), body)
        return encode_frame(framing, packet) if chance.random() < 0.3 else data

    bench.emulator.to_host = nonsense
    for _ in range(10):
        bench.run(OPEN, 300)
        assert bench.run(OFF, 300) == [{}]
        bench.driver.reset()
        assert bench.run(OFF, 100) == [{}]
