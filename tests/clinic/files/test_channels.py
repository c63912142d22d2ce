import pytest

from edge.clinic.files.channels import find_derivation
from edge.errors import InputError

NAMES = ["Cz", "Fcz", "C1", "C2", "C1-C2", "EEG Pz-Ref", "EEG Oz-Ref", "A1+A2"]


@pytest.mark.parametrize(
    ("spec", "meant"),
    [
        ("cz..", (0, ())),
        ("2", (1, ())),
        ("Cz..-FCZ.", (0, (1,))),
        ("3-4", (2, (3,))),
        ("Cz - C1 + C2", (0, (2, 3))),
        ("c1-c2", (4, ())),
        ("C2-C1", (3, (2,))),
        ("Cz−2", (0, (1,))),
        ("Pz", (5, ())),
        ("EEG Pz-Ref-EEG Oz-Ref", (5, (6,))),
        ("Cz-A1+A2", (0, (7,))),
    ],
)
def test_every_form(spec, meant):
    assert find_derivation(spec, NAMES, "f") == meant


@pytest.mark.parametrize("spec", ["0", "9", "Cz-", "-Cz", "Cz-C9", "Cz+C1", "", "Cz-C1+", None])
def test_a_wrong_form_lists_the_channels(spec):
    with pytest.raises(InputError, match=r"1 Cz, 2 Fcz.*--channel"):
        find_derivation(spec, NAMES, "f")


def test_one_signal_needs_no_choice():
    assert find_derivation(None, ["EEG"], "f") == (0, ())


def test_two_channels_of_one_name_are_told_apart_by_number():
    with pytest.raises(InputError, match=r"--channel.*1 or 3"):
        find_derivation("f1", ["F1", "F2", "F1"], "f")


def test_a_channel_less_itself_is_refused():
    with pytest.raises(InputError, match="from itself"):
        find_derivation("Cz-1", NAMES, "f")


@pytest.mark.parametrize(("spec", "meant"), [("Cz", (1, ())), ("cz-C3", (1, (0,))), ("Cz-Pz", (1, ()))])
def test_a_reference_that_all_share_may_be_left_out(spec, meant):
    assert find_derivation(spec, ["EEG C3-Pz", "EEG Cz-Pz", "ECG"], "f") == meant


@pytest.mark.parametrize("names", [["Fz-Cz", "Cz-Pz"], ["C3", "Cz-Pz"]])
def test_a_reference_that_differs_may_not(names):
    with pytest.raises(InputError, match="no channel 'Cz'"):
        find_derivation("Cz", names, "f")
