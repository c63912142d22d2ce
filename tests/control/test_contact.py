import itertools

import edfio
import numpy as np
import pytest
from scipy.signal import resample_poly

from edge.config.schema import Amplifier
from edge.control.contact import Contact
from edge.control.faults import Fault
from edge.dsp.words import from_microvolts
from tests.drivers.ads1299.bench import Bench

NOISE_UV = np.random.default_rng(0).normal(20_000, 10, 9973)


class Head(Bench):
    """Contact wired to the driver as the loop wires it."""

    def __init__(self, microvolts=NOISE_UV, impedance_kohm=10.0, **options):
        source = itertools.cycle(from_microvolts(microvolts).tolist()).__next__
        super().__init__(source, impedance_kohm=impedance_kohm, **options)
        self.contact = Contact(self.settings)
        self.started()

    def run(self, seconds):
        """Each set of faults that stood meanwhile."""
        contact, seen = self.contact, [self.contact.faults]
        end_ns = self.clock.now_ns() + seconds * 1e9
        while self.clock.now_ns() < end_ns:
            if reading := self.driver.read():
                dc = contact.wants_dc
                contact.step(reading.counts, reading.lost, reading.lead_off)
                if contact.wants_dc != dc:
                    self.driver.sense_dc(contact.wants_dc)
                if contact.faults is not seen[-1]:
                    seen.append(contact.faults)
        assert self.chip.violations == []
        return seen


def faults_in(microvolts):
    """With no tone added, as when a file is played."""
    contact, seen = Contact(Amplifier()), set()
    for counts in from_microvolts(microvolts).tolist():
        contact.step(counts, 0, 0)
        seen |= contact.faults
    assert contact.checked
    return seen


@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize(
    ("kohm", "faults"), [(5, set()), (45, set()), (60, {Fault.POOR_CONTACT}), (900, {Fault.LEAD_OFF})]
)
def test_the_first_verdict_and_the_impedance_come_within_0_6_s(rate_hz, kohm, faults):
    head = Head(impedance_kohm=kohm, rate_hz=rate_hz, series_kohm=4.4)
    head.run(0.4)
    assert (head.contact.checked, head.contact.impedance_kohm) == (False, None)
    assert head.run(0.2)[-1] == faults
    assert head.contact.checked
    assert head.contact.impedance_kohm == pytest.approx(kohm, rel=0.02, abs=1)


@pytest.mark.parametrize("mains_hz", [49.8, 50.2, 59.8, 60.0, 60.2])
@pytest.mark.parametrize("oscillator", [0.975, 0.99, 1.0, 1.025])
def test_hum_and_impedance_are_told_apart_at_any_oscillator_speed(mains_hz, oscillator):
    head = Head(impedance_kohm=30, oscillator=oscillator)
    head.chip.add_hum(900, mains_hz)
    assert head.run(4) == [set()]
    assert head.contact.hum_uv == pytest.approx(900, rel=0.06)
    assert head.contact.impedance_kohm == pytest.approx(30, abs=9)
    head.chip.add_hum(1150, mains_hz)
    assert head.run(2) == [set(), {Fault.HUM}]


@pytest.mark.parametrize("fault", [Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES])
@pytest.mark.parametrize("at_s", [1.0, 1.1, 1.25, 1.4])
@pytest.mark.parametrize("rate_hz", [250, 500])
def test_each_fault_comes_alone_stays_and_clears_by_itself(fault, at_s, rate_hz):
    head = Head(rate_hz=rate_hz)
    head.run(at_s)
    head.chip.inject(fault)
    assert head.run(1.6) == [set(), {fault}]
    assert head.run(3 * at_s) == [{fault}]
    head.chip.mend()
    assert head.run(2.6) == [{fault}, set()]
    assert not head.contact.wants_dc


@pytest.mark.parametrize("rails", [False, True])
@pytest.mark.parametrize(
    ("board", "side", "names"),
    [("plain", "positive", ("IN1P",)), ("plain", "both", ("IN1P", "IN1N")), ("pieeg", "negative", ("REF",))],
)
def test_an_open_lead_is_found_and_then_named(rails, board, side, names):
    head = Head(board=board)
    head.run(1.2)
    head.chip.lead_off(side, rails=rails)
    assert Fault.LEAD_OFF in head.run(1.6)[-1]
    head.run(2.6)
    assert head.contact.leads_off == names
    head.chip.mend()
    assert head.run(3)[-1] == set()
    assert head.contact.leads_off == ()


@pytest.mark.parametrize("trouble", [{"railed": True}, {"open_leads": 1, "comparators_work": False}, {"hum_uv": 3e5}])
def test_an_open_lead_is_found_even_if_its_bit_never_comes(trouble):
    head = Head()
    head.run(1.2)
    head.chip.disturb(**trouble)
    head.run(2.1)
    assert all(Fault.LEAD_OFF in faults for faults in head.run(10))
    assert head.contact.leads_off == ()


def test_an_open_lead_that_ac_takes_for_poor_contact_is_settled_by_dc():
    head = Head(impedance_kohm=100)
    assert head.run(0.6)[-1] == {Fault.POOR_CONTACT}
    while not head.contact.wants_dc:
        head.run(0.004)
    head.chip.lead_off("negative", rails=True)
    assert Fault.LEAD_OFF in head.run(0.52)[-1]


def test_lead_off_bits_mean_nothing_while_sensing_with_ac():
    contact = Contact(Amplifier())
    for counts in from_microvolts(NOISE_UV[:1000]).tolist():
        contact.step(counts, 0, 3)
    assert (contact.faults, contact.leads_off) == (set(), ())


def test_an_impedance_at_the_limit_does_not_flicker():
    head = Head(impedance_kohm=50)
    assert head.run(60)[-1] == {Fault.POOR_CONTACT}
    assert len(head.run(60)) == 1


@pytest.mark.parametrize("missed", [1, 2, 3, 5, 40])
def test_lost_samples_do_not_upset_the_tone(missed):
    head = Head(impedance_kohm=45)
    head.run(1)
    for _ in range(10):
        head.chip.miss_samples(missed)
        assert head.run(0.4 if missed < 10 else 1.3) == [set()]
        assert head.contact.impedance_kohm == pytest.approx(45, abs=1.5)


def test_one_large_step_or_a_clipped_sample_is_no_fault():
    microvolts = NOISE_UV.copy()
    microvolts[1090:] += 100_000
    microvolts[3000] = 1e6
    assert faults_in(microvolts) == set()


@pytest.mark.parametrize("stimulation_hz", [18, 25, 40])
@pytest.mark.parametrize("oscillator", [0.98, 1.0, 1.004])
def test_a_stimulation_artefact_is_no_contact_fault(stimulation_hz, oscillator):
    phase = np.arange(len(NOISE_UV)) * stimulation_hz / (250 * oscillator) % 1
    spikes = np.exp(-phase * 250 / stimulation_hz)  # each decays in 4 ms
    assert Head(NOISE_UV + spikes * 300 / spikes.std()).run(30) == [set()]


def test_real_eeg_is_no_contact_fault(shared):
    paths = sorted(shared.glob("data/eegmmidb/*/*R0[15].edf"))
    assert len(paths) == 20
    for path in paths:
        signals = {signal.label.strip("."): signal for signal in edfio.read_edf(path).signals}
        for microvolts in (signals["Cz"].data, signals["C3"].data - signals["C4"].data):
            assert faults_in(resample_poly(microvolts, 25, 16)) == set(), path


def test_real_eeg_with_hum_offset_and_jaw_clenching_is_no_contact_fault(shared):
    path = shared / "data/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    third, fourth = np.loadtxt(path, delimiter=",", skiprows=5, usecols=(3, 4), unpack=True)
    head = Head(third - fourth, impedance_kohm=0)
    assert head.run(100) == [set()]  # through the jump where the file starts again
    assert head.contact.hum_uv > 5
