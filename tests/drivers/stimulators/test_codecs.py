"""Framing and payloads against golden frames, and the parser against noise."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.config.reader import parse_config
from edge.control.faults import Fault
from edge.control.values import OFF, Pulse
from edge.drivers.stimulators import mid_level, rehastim2
from edge.drivers.stimulators.dialect import Reply
from edge.drivers.stimulators.factory import DIALECTS
from edge.drivers.stimulators.frames import FrameParser, LongFraming, Packet, ShortFraming, crc8, encode_frame
from tests.drivers.stimulators.bench import config_text

SHORT, LONG = ShortFraming(), LongFraming()
FRAMINGS = {"sciencemode2": SHORT, "sciencemode3": LONG, "sciencemode4": LONG}
either_framing = pytest.mark.parametrize("framing", [SHORT, LONG], ids=["short", "long"])
awkward_bytes = st.lists(st.sampled_from(b"\xf0\x0f\x81\x55\x0a") | st.integers(0, 255), max_size=60).map(bytes)


def packets(framing):
    return st.builds(Packet, st.integers(0, framing.numbers - 1), st.integers(0, 255), awkward_bytes)


def dialect(kind):
    return DIALECTS[kind](parse_config(config_text(kind)))


@pytest.fixture(scope="module")
def golden(shared):
    return json.loads((shared / "facts" / "sciencemode-vectors.json").read_text())


def packet_of(vector):
    return Packet(vector["packet_number"], vector["command_number"], bytes.fromhex(vector["data_hex"]))


@pytest.mark.parametrize("protocol", FRAMINGS)
def test_every_golden_frame_both_ways(golden, protocol):
    framing, frames = FRAMINGS[protocol], [bytes.fromhex(vector["frame_hex"]) for vector in golden[protocol]]
    wanted = [packet_of(vector) for vector in golden[protocol]]
    assert len(wanted) >= 5
    assert [encode_frame(framing, packet) for packet in wanted] == frames
    assert FrameParser(framing).feed(b"".join(frames)) == wanted


def test_golden_rehastim2_payloads(golden):
    made = {}
    for vector in golden["sciencemode2"]:
        params = vector["params"]
        if vector["command_number"] == 30:
            made[vector["id"]] = rehastim2.init_data(params["channels"], params["period_ms"]) == packet_of(vector).data
        elif vector["command_number"] == 32 and not any(each["mode"] for each in params["active_channels_ascending"]):
            pulses = [Pulse(0, each["current_ma"], each["width_us"]) for each in params["active_channels_ascending"]]
            made[vector["id"]] = rehastim2.update_data(pulses) == packet_of(vector).data
    # That frame leaves 8 ms for two modules, where we take the safer reading of the manual, 8 ms each.
    assert made == dict.fromkeys(made, True) | {"sm2-initlist-stuff-81": False}
    assert rehastim2.init_data([1, 8], 40) == bytes.fromhex("00 81 00 1d 00 4e 00")
    assert len(made) >= 14


def test_golden_p24_updates_of_the_one_shape_that_the_box_sends(golden):
    made = {}
    for vector in golden["sciencemode4"]:
        blocks = vector["params"].get("channels")
        if blocks and all(b["ramp"] == 0 and len(b["points_us_ma"]) == 3 and "quarter_ms" not in b for b in blocks):
            pulses = [Pulse(b["channel"], *reversed(b["points_us_ma"][0])) for b in blocks]
            made[vector["id"]] = mid_level.update_data(pulses, blocks[0]["period_ms"]) == packet_of(vector).data
    assert made == dict.fromkeys(made, True)
    assert len(made) >= 7


def test_golden_fixed_requests(golden):
    by_id = {vector["id"]: packet_of(vector)[1:] for protocol in FRAMINGS for vector in golden[protocol]}
    p24, rehamove3 = dialect("p24"), dialect("rehamove3")
    assert dialect("rehastim2").poll_running == by_id["sm2-getmode"]
    assert (p24.init(OFF), p24.poll_running) == (by_id["sm4-init-1"], by_id["sm4-keepalive-3"])
    assert (rehamove3.init(OFF), rehamove3.poll_running) == (by_id["sm3-init"], by_id["sm3-keepalive"])
    assert p24.poll_idle == by_id["sm4-status"]


@pytest.mark.parametrize(
    ("name", "asked", "reply"),
    [
        ("sm2-init", False, Reply(restarted=True, respond=Packet(0, 2, b"\x00"))),
        ("sm2-getmode-ack-1", True, Reply(done=True, running=False)),
        ("sm2-getmode-ack-2", True, Reply(done=True, running=True)),
        ("sm2-getmode-ack-busy", True, Reply()),
        ("sm2-stop-ack-err1", True, Reply()),
        ("sm2-start-ack-err2", True, Reply(fault=Fault.STIMULATOR_ERROR)),
        ("sm2-error-emergency-switch", False, Reply(fault=Fault.STIMULATOR_STOP)),
        ("sm2-error-electrode", False, Reply(fault=Fault.STIMULATOR_ELECTRODE)),
        ("sm2-error-module", False, Reply(fault=Fault.STIMULATOR_ERROR)),
        ("sm2-unknown", False, Reply(fault=Fault.STIMULATOR_ERROR)),
        ("sm4-update-ack-result-1", True, Reply()),
        ("sm4-update-ack-result-2", True, Reply(fault=Fault.STIMULATOR_ERROR)),
        ("sm4-update-ack-result-7", True, Reply(fault=Fault.STIMULATOR_LINK)),
        ("sm4-general-error-result-1", False, Reply()),
        ("sm4-unknown-result-11", False, Reply(fault=Fault.STIMULATOR_ERROR)),
        ("sm4-status-ack-2", True, Reply(done=True, running=False)),
        ("sm4-status-ack-3", True, Reply(done=True, running=True)),
        ("sm4-data-ack-running", True, Reply(done=True, running=True)),
        ("sm4-data-ack-idle", True, Reply(done=True, running=False)),
        ("sm4-data-ack-electrode-ch2", True, Reply(fault=Fault.STIMULATOR_ELECTRODE)),
        ("sm4-data-ack-mixed-errors", True, Reply(fault=Fault.STIMULATOR_ELECTRODE)),
    ],
)
def test_what_golden_replies_mean(golden, name, asked, reply):
    (vector,) = (vector for protocol in FRAMINGS for vector in golden[protocol] if vector["id"] == name)
    reader = dialect("rehastim2" if name.startswith("sm2") else "p24")
    assert (reader.read_answer if asked else reader.read_notice)(packet_of(vector)) == reply


def test_the_standard_crc_check_values():
    assert crc8(b"123456789") == 0xF4
    assert LONG.header(b"123456789") == bytes((0, 19, 0x31, 0xC3))


def test_one_update_of_each_protocol_byte_for_byte():
    """Channel 1 at 20 mA for 300 us, every 40 ms."""
    pulses = [Pulse(1, 20, 300)]
    assert encode_frame(SHORT, Packet(2, 32, rehastim2.update_data(pulses))).hex() == "f081368153022000012c140f"
    assert encode_frame(LONG, Packet(2, 32, mid_level.update_data(pulses, 40))).hex() == (
        "f08155814981ce81410820012000a012c550000644b00012c410000f"
    )


@pytest.mark.parametrize("period_ms", [0, 0.5, 16385])
def test_a_period_that_would_wrap_or_overlap_is_refused(period_ms):
    """In science-mode-4, 16385 ms became 1 ms."""
    with pytest.raises(ValueError, match="period"):
        mid_level.update_data([Pulse(1, 20, 300)], period_ms)


@either_framing
def test_headers_that_look_like_delimiters(framing):
    """pyScienceMode pull 1: the reader broke on a stop byte inside a packet."""
    wanted = [Packet(number, 33, bytes([value])) for number in range(64) for value in range(16)]
    frames = [encode_frame(framing, packet) for packet in wanted]
    assert {frame[2 * framing.header_bytes - 2] for frame in frames} >= {0xF0, 0x0F, 0x81}
    assert FrameParser(framing).feed(b"".join(frames)) == wanted


@either_framing
@settings(max_examples=200)
@given(data=st.data())
def test_any_packets_in_any_pieces_come_out_as_they_went_in(framing, data):
    wanted, size = data.draw(st.lists(packets(framing), max_size=4)), data.draw(st.integers(1, 40))
    stream, parser = b"".join(encode_frame(framing, packet) for packet in wanted), FrameParser(framing)
    assert [each for at in range(0, len(stream), size) for each in parser.feed(stream[at : at + size])] == wanted


@either_framing
@settings(max_examples=200)
@given(data=st.data())
def test_noise_and_cut_frames_give_nothing_and_cost_at_most_one_good_frame(framing, data):
    packet, parser = data.draw(packets(framing)), FrameParser(framing)
    frame = encode_frame(framing, packet)
    cut = data.draw(st.integers(0, len(frame) - 1))
    assert parser.feed(data.draw(awkward_bytes)) == []
    assert parser.feed(b"\0\0" + frame[:cut]) == []
    swallows_the_start = cut % 2 == 0 and 0 < cut <= 2 * framing.header_bytes  # it ends on a header's escape
    assert parser.feed(frame * 2) == [packet] * (1 if swallows_the_start else 2)


@either_framing
@given(data=st.data())
def test_no_flipped_bit_passes(framing, data):
    frame = encode_frame(framing, data.draw(packets(framing)))
    for at in range(len(frame)):
        flipped = frame[:at] + bytes([frame[at] ^ 1 << at % 8]) + frame[at + 1 :]
        assert FrameParser(framing).feed(flipped) == []


def test_an_endless_frame_is_dropped():
    short, endless = Packet(1, 2, bytes(1000)), Packet(1, 2, bytes(5000))
    assert FrameParser(LONG).feed(encode_frame(LONG, endless) + encode_frame(LONG, short)) == [short]


@pytest.mark.parametrize("kind", DIALECTS)
@pytest.mark.parametrize("command", [11, 31, 33, 35, 37, 63])
@given(data=awkward_bytes)
@settings(max_examples=25)
def test_only_a_good_result_counts_as_done(kind, command, data):
    reply = dialect(kind).read_answer(Packet(0, command, data))
    nothing_to_stop = kind != "rehastim2" and (command, data[:1]) == (35, b"\x07")
    assert not reply.done or ((data[0] == 0 or nothing_to_stop) and reply.fault is None)
