import json

import pytest

from edge.config.reader import parse_config
from edge.errors import InputError


def amplifier(keys, version=2):
    return parse_config(f"version = {version}\n[amplifier]\n{keys}").amplifier


@pytest.mark.parametrize(
    ("keys", "inputs", "name", "ref"),
    [
        ("", (0, 1, 2), "Cz-C1+C2", "REF"),
        ('board = "plain"', (0, 1, 2), "Cz-C1+C2", "REF"),
        ('channel = "c2.. - cz"', (2, 0), "C2-Cz", "REF"),
        ('channel = "1-3"', (0, 2), "Cz-C2", "REF"),
        ('channel = "C1"', (1,), "C1", "REF"),
        ('inputs = ["Cz"]', (0,), "Cz-C1+C2", "REF"),
        ('inputs = ["", "Cz"]\nchannel = "Cz-FCz"\nboard = "plain"', (1,), "Cz-FCz", "IN2N"),
    ],
)
def test_the_channel_is_written_as_for_a_file(keys, inputs, name, ref):
    settings = amplifier(keys)
    assert (settings.leads.inputs, settings.channel_name, settings.leads.ref) == (inputs, name, ref)


def test_version_1_is_one_nameless_input_against_ref():
    settings = amplifier("", version=1)
    assert (settings.leads.leads, settings.channel_name, settings.gain) == (("IN1P", "REF", "BIAS"), None, 24)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('channel = "Cz-FCz"', "has Cz, C1, C2"),
        ('channel = "Cz-Cz"', "each once"),
        ('channel = ""', "each once"),
        ('inputs = ["Cz"]\nchannel = "Cz-"', "each once"),
        ('inputs = ["Cz"]\nchannel = "FCz-Cz"', "each once"),
        ('inputs = ["Cz", "cz"]', "its own name"),
        ('inputs = ["Cz", "REF"]', "leave them out"),
        ("inputs = []", "1 to 8 inputs"),
        ('inputs = "Cz"', "amplifier.inputs"),
        ("srb1 = false", "share REF"),
        ("gain = 3", "one of 1, 2, 4"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        amplifier(keys)


def test_each_change_of_wiring_shows_and_no_other_change_does():
    one = 'inputs = ["Cz"]\n'
    changes = ("", "gain = 12", 'channel = "Cz-C1"', 'inputs = ["C1", "Cz", "C2"]', one, one + "srb1 = false")
    assert len({json.dumps(amplifier(keys).wiring) for keys in changes}) == len(changes)
    assert json.loads(json.dumps(amplifier("max_hum_uv = 99").wiring)) == amplifier("").wiring
