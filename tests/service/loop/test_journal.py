"""Whenever the recorder dies, the recording ends up whole, with nothing in it twice."""

import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.clock import NS_PER_MS
from edge.control.memory import Memory
from edge.control.sentences import Urgency, Utterance
from edge.dsp.words import is_untrusted
from edge.service.loop.backlog import MOST_MESSAGES
from edge.service.loop.journal import Journal
from edge.service.messages import Begin, Speak, Stored, Watch
from edge.sim.clock import VirtualClock
from edge.sim.inline_link import InlineLink
from edge.storage.memory import load_memory
from edge.storage.recordings import list_recordings, open_recording


class Line(InlineLink):
    """A journal and its recorder. Each sample holds its own number, and each batch is followed by an event."""

    def __init__(self, state_dir=None):
        self.clock, self.said, self.can_revive = VirtualClock(), [], True
        super().__init__(self.clock, state_dir, 100, on_say=lambda key, _: self.said.append(key))
        self.journal = Journal(self, Memory(), None, self.clock.now_ns(), True)
        self.journal.begin(Begin(250, "", b""))
        self.run(0.2)

    def revive(self):
        return self.can_revive and super().revive()

    def run(self, seconds):
        journal = self.journal
        for _ in range(round(seconds * 10)):
            self.clock.sleep_ns(100 * NS_PER_MS)
            journal.add(np.arange(journal.samples, journal.samples + 25, dtype=np.int32))
            journal.flush()
            journal.log("batch", end=journal.samples)
            journal.receive(self.clock.now_ns())


def recorded(state_dir):
    recordings = [open_recording(path) for path in list_recordings(state_dir)]
    ends = [event.details["end"] for each in recordings for event in each.events() if event.kind == "batch"]
    return len(recordings), np.concatenate([each.words() for each in recordings]), ends


@settings(max_examples=40, deadline=None)
@given(st.lists(st.sampled_from(["run", "run long", "flush", "kill", "begin"]), max_size=12))
def test_the_recording_is_whole_wherever_the_recorder_is_killed(steps):
    """A kill straight after a flush leaves on the disk what the journal has not been told of."""
    with tempfile.TemporaryDirectory() as folder:
        line, begun = Line(Path(folder)), 1
        for step in steps:
            if step == "begin":
                line.journal.begin(Begin(250, "", b""))
                begun += 1
                while line.journal.lost or not line.answers:
                    line.run(1)
                line.run(3)
            elif step.startswith("run"):
                line.run(0.3 if step == "run" else 2)
            elif step == "kill" or line.answers:
                getattr(line, step)()
        line.run(0.1)
        while line.journal.lost:
            line.run(1)
        line.run(5)
        line.close()
        count, words, ends = recorded(Path(folder))
    samples = line.journal.samples
    assert (count, words.tolist(), ends) == (begun, list(range(samples)), list(range(25, samples + 1, 25)))
    assert line.journal.dropped == 0


def test_a_kill_flushes_nothing(tmp_path):
    line = Line(tmp_path)
    line.flush()
    line.run(0.4)
    line.kill()
    assert len(recorded(tmp_path)[1]) == line.journal.samples - 100


def test_a_long_absence_leaves_a_counted_gap_and_the_notice(tmp_path):
    line = Line(tmp_path)
    line.can_revive = False
    line.kill()
    line.run(MOST_MESSAGES / 20 + 10)
    assert line.journal.lost
    line.can_revive = True
    line.run(65)
    line.close()
    count, words, ends = recorded(tmp_path)
    kept = ~is_untrusted(words)
    assert (count, len(words), line.journal.lost) == (1, line.journal.samples, False)
    assert np.array_equal(words[kept], np.flatnonzero(kept))
    assert 0 < (~kept).sum() // 25 + len(words) // 25 - len(ends) == line.journal.dropped


def test_what_was_remembered_with_no_recorder_reaches_the_disk(tmp_path):
    line, memory = Line(tmp_path), Memory(away_from_rest=True)
    line.kill()
    line.journal.remember(memory)
    line.run(0.5)
    assert (line.journal.lost, line.journal.stored) == (True, Memory())
    line.run(1)
    line.close()
    assert (line.journal.lost, line.journal.stored, load_memory(tmp_path).away_from_rest) == (False, memory, True)


def test_a_new_recorder_says_what_was_not_said_but_no_late_cue():
    line = Line()
    true = (Utterance(1, "ready"), Utterance(2, "battery_low"))
    line.journal.send(Speak(true))
    line.run(2.5)
    line.kill()
    line.journal.send(Speak((*true, Utterance(3, "imagine", Urgency.CUE))))
    line.run(10)
    assert line.said == ["ready", "battery_low", "battery_low"]  # the kill cut it off


def test_it_is_watched_for_a_while_after_each_question():
    line = Line()
    assert not line.journal.watched
    line._inbox += [Stored(0, 0), Watch()]
    line.run(1.9)
    assert line.journal.watched
    line.run(0.2)
    assert not line.journal.watched
