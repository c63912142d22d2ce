import pytest
from msgspec.structs import replace

from edge.calibration.presets import published_profile
from edge.clinic.decoding.cap import load_cap
from edge.clinic.decoding.epochs import cues_by_label
from edge.clinic.files import read_recording
from edge.clinic.screening.choice import Candidate, Chooser, in_order
from edge.clinic.screening.folds import all_but, make_folds, whole_runs
from edge.clinic.screening.wirings import Wiring
from edge.control.profile import Verdict
from tests.clinic.decoding.caps import Take


def candidate(channel, separation, merit, verdict=Verdict.GOOD):
    profile = replace(published_profile(), verdict=verdict)
    return Candidate(Wiring(channel, 0, (1,), 1.0), profile, separation, merit, fixed=channel == "fixed")


@pytest.mark.parametrize(
    ("separation", "merit", "verdict", "winner"),
    [
        (2.3, 0.9, Verdict.GOOD, "fixed"),
        (2.5, 0.65, Verdict.GOOD, "other"),
        (4.0, 0.55, Verdict.GOOD, "fixed"),
        (4.0, 0.9, Verdict.REJECTED, "fixed"),
    ],
)
def test_the_fixed_channel_yields_only_to_a_convincing_one(separation, merit, verdict, winner):
    ranked = in_order([candidate("other", separation, merit, verdict), candidate("fixed", 2.0, 0.7)])
    assert ranked[0].wiring.channel == winner


@pytest.mark.parametrize(
    ("separation", "verdict", "winner"),
    [
        (2.1, Verdict.GOOD, "other"),
        (1.9, Verdict.GOOD, "fixed"),
        (2.9, Verdict.REJECTED, "fixed"),
        (3.1, Verdict.REJECTED, "other"),
    ],
)
def test_a_rejected_fixed_channel_yields_sooner_to_one_that_the_box_accepts(separation, verdict, winner):
    ranked = in_order([candidate("other", separation, 0.6, verdict), candidate("fixed", 2.0, 0.5, Verdict.REJECTED)])
    assert ranked[0].wiring.channel == winner


def ranked_without_the_first_stretch(path, take):
    recording = read_recording(take.write(path))
    folds = make_folds(whole_runs(cues_by_label([recording], ["go"])["go"], [recording.duration_s]))
    return Chooser(load_cap([recording], 256)).rank(all_but(folds, 0)), folds[0][0]


def test_nothing_in_the_stretch_left_out_reaches_the_choice(tmp_path):
    take = Take(0, ["go"] * 12).rhythm("go", "C4..")
    before, left_out = ranked_without_the_first_stretch(tmp_path / "a.edf", take)
    inside = take.times_s < left_out.end_s - 0.2  # resampling reaches this far
    take.microvolts["C3.."] += 300 * inside * take.during("go") * take.rng.standard_normal(len(inside))
    take.microvolts["C4.."][inside] *= 3
    after, _ = ranked_without_the_first_stretch(tmp_path / "b.edf", take)
    assert [(c.wiring, c.profile) for c in after] == [(c.wiring, c.profile) for c in before]
    assert [c.separation for c in after] == pytest.approx([c.separation for c in before], rel=1e-3)


@pytest.mark.parametrize("site", ["Cz..", "C4.."])
def test_the_best_alone_is_the_first_of_the_ranking_for_fewer_calibrations(tmp_path, monkeypatch, site):
    recording = read_recording(Take(0, ["go"] * 10, every_s=9).rhythm("go", site).write(tmp_path / "a.edf"))
    runs = whole_runs(cues_by_label([recording], ["go"])["go"], [recording.duration_s])
    chooser, fitted = Chooser(load_cap([recording], 256)), []
    ranked, fit = chooser.rank(runs), chooser.fit
    monkeypatch.setattr(chooser, "fit", lambda channel, pieces: fitted.append(channel) or fit(channel, pieces))
    assert chooser.best(runs) == ranked[0]
    assert len(fitted) < len(ranked)
