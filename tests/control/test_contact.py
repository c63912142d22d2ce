import itertools

import edfio
import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.signal import butter, resample_poly, sosfiltfilt

from edge.control.faults import Fault
from edge.dsp.words import from_microvolts
from edge.service.loop.acquisition import Acquisition
from tests.drivers.ads1299.bench import ONE_INPUT, Bench

NOISE_UV = np.random.default_rng(0).normal(20_000, 5, 9973)
BIPOLAR = ONE_INPUT | {"board": "plain"}
SHARED_REF = pytest.mark.parametrize("wiring", [{}, ONE_INPUT], ids=["separate", "one input"])
EVERY_WIRING = pytest.mark.parametrize("wiring", [{}, ONE_INPUT, BIPOLAR], ids=["separate", "one input", "bipolar"])


class Head(Bench):
    """The contact watch on the real driver. `microvolts` is the channel, or has a column for each input."""

    def __init__(self, microvolts=NOISE_UV, **options):
        words = from_microvolts(microvolts.ravel()).reshape(microvolts.shape)
        super().__init__(itertools.cycle(words.tolist()).__next__, matched=False, **options)
        self.driver.power_up()
        self.acquisition = Acquisition(self.driver, self.settings, self.clock)
        self.contact = self.acquisition.contact
        self.dc_samples = 0

    def run(self, seconds):
        """Each set of faults that stood meanwhile."""
        contact, seen = self.contact, [self.contact.faults]
        end_ns = self.clock.now_ns() + seconds * 1e9
        while self.clock.now_ns() < end_ns:
            self.acquisition.read()
            if self.acquisition.due:
                self.acquisition.take()
                self.acquisition.tend()
            self.dc_samples += contact.wants_dc
            if contact.faults is not seen[-1]:
                seen.append(contact.faults)
        assert self.chip.violations == []
        return seen


def faults_in(microvolts):
    return set().union(*Head(microvolts, **ONE_INPUT).run(len(microvolts) / 250 - 0.1))


@EVERY_WIRING
@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize(
    ("kohm", "faults"), [(5, set()), (45, set()), (52, {Fault.POOR_CONTACT}), (900, {Fault.LEAD_OFF})]
)
def test_the_first_verdict_and_the_impedance_come_within_1_1_s(wiring, rate_hz, kohm, faults):
    head = Head(impedance_kohm=kohm, rate_hz=rate_hz, **wiring)
    head.run(0.9)
    assert (head.contact.checked, head.contact.impedance_kohm) == (False, None)
    assert head.run(0.2)[-1] == faults
    assert head.contact.checked
    assert head.contact.impedance_kohm == (None if kohm == 900 else pytest.approx(kohm, rel=0.02, abs=1.2))


@pytest.mark.parametrize("mains_hz", [49.8, 50.2, 59.8, 60.0, 60.2])
@pytest.mark.parametrize("oscillator", [0.975, 0.99, 1.0, 1.025])
def test_hum_and_impedance_are_told_apart_at_any_oscillator_speed(mains_hz, oscillator):
    head = Head(impedance_kohm=30, oscillator=oscillator)
    head.chip.add_hum(900, mains_hz)
    assert head.run(2) == [set()]
    assert head.contact.hum_uv == pytest.approx(900, rel=0.06)
    assert head.run(8) == [set()]
    assert head.contact.impedance_kohm == pytest.approx(30, abs=1)
    head.chip.add_hum(1150, mains_hz)
    assert head.run(2) == [set(), {Fault.HUM}]


@pytest.mark.parametrize("fault", [Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES])
@pytest.mark.parametrize("at_s", [1.55, 1.8])
@pytest.mark.parametrize("rate_hz", [250, 500])
@SHARED_REF
def test_each_fault_comes_alone_stays_and_clears_by_itself(fault, at_s, rate_hz, wiring):
    head = Head(rate_hz=rate_hz, **wiring)
    head.run(at_s)
    head.chip.inject(fault)
    assert head.run(1.6) == [set(), {fault}]
    assert head.run(3 * at_s) == [{fault}]
    head.chip.mend()
    assert head.run(3.2) == [{fault}, set()]
    head.run(2)
    assert not head.contact.wants_dc


@pytest.mark.parametrize("rails", [False, True])
@pytest.mark.parametrize("at_s", [0, 2.1, 2.4])
@pytest.mark.parametrize(
    ("wiring", "leads"),
    [({}, leads) for leads in (["Cz"], ["C2"], ["C1", "C2"], ["Cz", "C1", "C2"], ["REF"], ["BIAS"])]
    + [(ONE_INPUT, [lead]) for lead in ("IN1P", "REF", "BIAS")]
    + [(BIPOLAR, leads) for leads in (["IN1P"], ["IN1N"], ["IN1P", "IN1N"])],
)
def test_a_lifted_lead_is_named_within_2_2_s_until_it_is_seated(rails, at_s, wiring, leads):
    head = Head(**wiring)
    head.run(at_s)
    head.chip.disturb(rails=rails)
    for lead in leads:
        head.chip.lift(lead)
    assert head.run(2.2)[-1] == {Fault.LEAD_OFF}
    assert head.contact.leads_off == tuple(leads)
    assert head.run(4) == [{Fault.LEAD_OFF}]
    assert head.contact.leads_off == tuple(leads)
    assert {head.contact.impedance_kohm, *map(head.contact.electrodes.get, leads)} == {None}
    for lead in leads:
        head.chip.seat(lead)
    assert head.run(3.2)[-1] == set()
    assert head.contact.leads_off == ()


@SHARED_REF
@pytest.mark.parametrize("at_s", [0, 2.1, 2.4])
def test_a_lost_ref_is_found_by_its_drift_if_its_tone_goes_on(wiring, at_s):
    head = Head(**wiring)
    head.run(at_s)
    head.chip.disturb(tone_needs_ref=False)
    head.chip.lift("ref")
    head.run(3)
    assert head.contact.leads_off == ("REF",)
    assert head.run(60) == [{Fault.LEAD_OFF}]
    head.chip.seat("ref")
    assert head.run(5)[-1] == set()


@pytest.mark.parametrize(("mv_per_s", "faults"), [(-2.4, {Fault.LEAD_OFF}), (1.0, set())])
def test_the_slowest_drift_measured_is_enough(mv_per_s, faults):
    assert faults_in(NOISE_UV[:750] + 4 * mv_per_s * np.arange(750)) == faults


def test_hum_on_ref_cancels_and_is_no_lost_ref():
    head = Head()
    head.run(2)
    head.chip.disturb(shared_hum_uv=1300, hum_hz=60)
    assert head.run(10) == [set()]
    assert head.contact.hum_uv < 5


@pytest.mark.parametrize(("mains_hz", "oscillator"), [(50, 1), (60, 0.975), (60, 0.991), (60, 1), (60, 1.025)])
def test_shared_hum_that_wanders_costs_no_fault_and_no_look_and_hides_no_lifted_lead(mains_hz, oscillator):
    head = Head(oscillator=oscillator)
    head.chip.set_mains(mains_hz, 1300, 30)
    head.run(1)
    head.dc_samples = 0
    assert head.run(60) == [set()]
    assert head.dc_samples == 0
    for lead in ("Cz", "C2", "REF", "BIAS"):
        head.chip.lift(lead)
        head.run(3)
        assert head.contact.leads_off == (lead,)
        head.chip.seat(lead)
        assert head.run(12)[-1] == set()


@pytest.mark.parametrize(("kohm", "faults"), [(40, set()), (60, {Fault.POOR_CONTACT})])
def test_under_wandering_hum_the_impedance_is_not_shown_until_it_is_known(kohm, faults):
    head = Head(impedance_kohm=kohm)
    head.chip.set_mains(60, 1300, 30)
    head.run(2)
    assert head.contact.impedance_kohm is None
    assert head.run(9)[-1] == faults
    assert head.contact.impedance_kohm == pytest.approx(kohm, rel=0.05)


def test_a_lost_ref_is_named_even_if_the_comparators_say_nothing():
    head = Head()
    head.chip.disturb(comparators_work=False)
    head.run(2)
    head.chip.lift("ref")
    head.run(2.2)
    assert head.contact.leads_off == ("REF",)


def test_a_lost_bias_that_leaves_the_impedance_as_it_was_is_found_by_its_hum():
    head = Head(impedance_kohm=12, **ONE_INPUT)
    head.run(3)
    head.chip.lift("bias")
    head.chip.disturb(shared_hum_uv=700)
    head.run(2.2)
    assert head.contact.leads_off == ("BIAS",)


def test_ten_kilohms_on_a_pieeg_read_as_ten():
    head = Head(impedance_kohm=10, **ONE_INPUT)
    head.run(3)
    assert head.contact.impedance_kohm == pytest.approx(10, abs=0.3)


def test_each_input_has_its_own_impedance_and_a_dry_one_is_named():
    head = Head()
    head.chip.set_impedance(70, "C1")
    assert head.run(1.1)[-1] == {Fault.POOR_CONTACT}
    near = {name: pytest.approx(kohm, rel=0.07, abs=1) for name, kohm in (("Cz", 5), ("C1", 70), ("C2", 5))}
    assert head.contact.electrodes == near | {"REF": None, "BIAS": None}
    assert head.contact.blamed(Fault.POOR_CONTACT) == ("C1",)


def test_the_seated_leads_are_still_measured_while_one_floats():
    head = Head(impedance_kohm=40)
    head.chip.lift("C1")
    head.run(3.3)
    for _ in range(4):
        head.run(0.26)
        assert head.contact.electrodes["Cz"] == pytest.approx(20, abs=1)


@EVERY_WIRING
def test_a_board_that_gives_no_tone_never_reads_as_good(wiring):
    head = Head(**wiring)
    head.chip.disturb(tone_works=False)
    assert head.run(1.1)[-1] == {Fault.LEAD_OFF}
    assert head.run(10) == [{Fault.LEAD_OFF}]
    assert (head.contact.tone_missing, head.contact.impedance_kohm) == (True, None)


@EVERY_WIRING
@pytest.mark.parametrize("trouble", [{"railed": True}, {"lifted": 1, "comparators_work": False}, {"hum_uv": 3e5}])
def test_an_open_lead_is_found_even_if_its_bit_never_comes(wiring, trouble):
    head = Head(**wiring)
    head.run(1.2)
    head.chip.disturb(**trouble)
    head.run(2.1)
    assert all(Fault.LEAD_OFF in faults for faults in head.run(10))


@SHARED_REF
def test_a_drying_electrode_warns_long_before_commands_stop_and_costs_no_look(wiring):
    head, warned_at = Head(impedance_kohm=25, **wiring), None
    head.run(2)
    head.dc_samples = 0
    for kohm in np.arange(25, 48, 0.25):
        head.chip.set_impedance(kohm)
        assert head.run(2) == [set()]
        warned_at = warned_at or (head.contact.drying and kohm)
    assert warned_at == pytest.approx(36, abs=1.5)
    assert head.dc_samples < 260
    head.chip.set_impedance(10)
    head.run(6)
    assert not head.contact.drying


def test_an_impedance_that_keeps_stepping_does_not_keep_the_user_waiting():
    head = Head()
    for kohm in [10, 20] * 20:
        head.chip.set_impedance(kohm)
        head.run(3)
    assert head.dc_samples / 128 == pytest.approx(19, abs=2)  # of 40 steps
    head.chip.lift("bias")
    head.run(8.5)
    assert head.contact.leads_off == ("BIAS",)


@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize(
    "trouble", [{"lifted": 1}, {"ref_lifted_at": 0}, {"hum_uv": 300}, {"offsets_uv": (300,) + (0,) * 7}]
)
@SHARED_REF
def test_doubt_comes_within_100_ms_and_outlasts_the_detectors_memory(rate_hz, trouble, wiring):
    head = Head(rate_hz=rate_hz, **wiring)
    head.run(4.2)
    assert head.contact.doubt is None
    head.chip.disturb(**trouble)
    head.run(0.1)
    for _ in range(16):
        assert head.contact.doubt
        head.run(0.1)
    head.chip.mend()
    head.run(8)
    assert head.contact.doubt is None


def test_an_impedance_at_the_limit_does_not_flicker():
    head = Head(impedance_kohm=50)
    assert head.run(60)[-1] == {Fault.POOR_CONTACT}
    assert len(head.run(60)) == 1


@pytest.mark.parametrize("missed", [1, 2, 3, 5, 10])
def test_lost_samples_do_not_upset_the_tone(missed):
    head = Head(impedance_kohm=45)
    head.run(2)
    for _ in range(10):
        head.chip.miss_samples(missed)
        assert head.run(0.4) == [set()]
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
    spikes = np.nan_to_num(BSpline.basis_element(range(4), extrapolate=False)(phase * 250 / stimulation_hz))  # sinc³
    head = Head(NOISE_UV + spikes * 300 / spikes.std())
    assert head.run(20) == [set()]
    assert head.contact.doubt is None


@pytest.mark.parametrize("beat_hz", [0, 0.125, 0.375, 1])
def test_at_500_hz_a_harmonic_of_stimulation_on_the_tone_costs_no_fault_and_no_look(beat_hz):
    time_s = np.arange(45 * 500) / 500
    harmonics_uv = 50 * np.cos(2 * np.pi * np.outer(time_s, np.arange(1, 10) * (125 + beat_hz) / 5)).sum(axis=1)
    head = Head(np.resize(NOISE_UV, len(time_s)) + harmonics_uv * (time_s > 4), rate_hz=500)
    head.run(1)
    head.dc_samples = 0
    assert head.run(40) == [set()]
    assert head.dc_samples == 0


def test_real_eeg_is_no_contact_fault(shared):
    paths = sorted(shared.glob("data/eegmmidb/*/*R05.edf"))
    assert len(paths) == 10
    for path in paths:
        signals = {signal.label.strip("."): signal for signal in edfio.read_edf(path).signals}
        assert faults_in(resample_poly(signals["Cz"].data, 25, 16)) == set(), path


def test_real_eeg_with_hum_offset_and_jaw_clenching_is_no_contact_fault(shared):
    path = shared / "data/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    inputs_uv = np.loadtxt(path, delimiter=",", skiprows=5, usecols=(3, 4, 5))
    for head in (Head(inputs_uv[:, 0] - inputs_uv[:, 1], **ONE_INPUT), Head(inputs_uv)):
        assert head.run(100) == [set()]  # through the jump where the file starts again
        assert head.contact.hum_uv > 5


def chewing_uv(shared, rms_uv):
    """Meals of 10 s with pauses between. Each bite is cut from real jaw EMG, with the mains that was recorded in it."""
    path = shared / "data/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    pair_uv = np.loadtxt(path, delimiter=",", skiprows=5, usecols=(3, 4)) @ (1, -1)
    clench_uv = sosfiltfilt(butter(4, 10, "highpass", fs=250, output="sos"), pair_uv)[8 * 250 : 15 * 250]
    rng, microvolts = np.random.default_rng(5), np.zeros(len(NOISE_UV))
    for at in range(0, len(microvolts) - 200, 200):
        if at // 2500 % 2:
            bite_uv = clench_uv[rng.integers(len(clench_uv) - 100) :][:100]
            microvolts[at : at + 100] = bite_uv * rms_uv / bite_uv.std()
    return microvolts


@SHARED_REF
@pytest.mark.parametrize("rms_uv", [30, 100])
def test_chewing_costs_no_fault_and_no_look_and_hides_no_lifted_lead(shared, wiring, rms_uv):
    head = Head(NOISE_UV + chewing_uv(shared, rms_uv), **wiring)
    head.run(1)
    head.dc_samples = 0
    assert head.run(90) == [set()]
    assert (head.dc_samples, head.contact.drying) == (0, False)
    head.chip.lift("signal")
    assert head.run(2.2)[-1] == {Fault.LEAD_OFF}
