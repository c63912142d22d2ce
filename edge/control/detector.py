"""Kernel and switch together: sample words in, decisions out. Live and replayed EEG run the same compiled code."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.control.artefacts import ARTEFACTS, is_muscle_burst, load_artefacts, step_artefacts
from edge.control.profile import Profile, SwitchSettings
from edge.control.sleep import SLEEP, judge_burst, load_sleep, sleep_settings, step_sleep
from edge.control.switch import LONG, NOTHING, SWITCH, load_switch, step_switch
from edge.control.values import Burst, Heard, Symbol
from edge.dsp.contact_meter import meter_entry
from edge.dsp.formats import MDB
from edge.dsp.frames import decode_entry
from edge.dsp.jit import compile_entry, integer
from edge.dsp.kernel import KERNEL, fields, load_kernel, score_frame, take_sample, track_rest
from edge.dsp.lanes import VECTOR_BYTES
from edge.dsp.survey import SURVEY, begin_frame, load_survey, survey_sample
from edge.dsp.words import Words

_STATE = ("guarded", "frames", "phase", "symbol", "onset_sample", "spindle", "chewed", "words_taken")
_MEMORY = np.dtype(
    [
        ("survey", SURVEY),
        ("padding", np.uint8, -SURVEY.itemsize % VECTOR_BYTES),  # the kernel begins with vectors too
        ("kernel", KERNEL),
        ("switch", SWITCH),
        ("artefacts", ARTEFACTS),
        ("sleep", SLEEP),
        *fields(*_STATE),
    ]
)
# `_listen` reports in one integer, since reading a record's field from Python costs as much as the call itself.
_DECIDED, _IS_VETOED, _MUSCLE, _STIMULATION, _ASLEEP, _LOUD_MUSCLE = 1, 2, 4, 8, 16, 32
_FLAG_BITS = 8  # the score lies above the flags
_SYMBOLS = (None, Symbol.SHORT, Symbol.LONG)
_SYMBOL, _FIRM, _SCORE, _EVIDENCE, _VETOED, _LEVELS = range(6)  # the columns of a frame's row
_LONGEST_BURST_FRAMES = 250  # about 10 s; a score that stays up for longer is a new resting level


class Decision(NamedTuple):
    sample: int
    symbol: Symbol


class Trace(NamedTuple):
    """One value a sample, as `Detector` would have shown it after that sample."""

    score_db: NDArray[np.float32]
    threshold_db: NDArray[np.float32]
    vetoed: NDArray[np.bool_]
    decisions: list[Decision]


class Frames(NamedTuple):
    """One row a frame."""

    score_mdb: NDArray[np.int32]
    evidence_mdb: NDArray[np.int32]
    vetoed: NDArray[np.bool_]
    levels_mdb: NDArray[np.int32]  # a column a band


class Detector:
    """Samples count from 0. `hear`, `step` and `process` share one state and may be mixed.

    `hear` gives every burst, and marks those of sleep and muscle for the box to refuse. `step` and `process` leave
    those out, unless the profile is older than sleep settings: that one replays as it always did.
    """

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        space = np.zeros(_MEMORY.itemsize + VECTOR_BYTES, np.uint8)  # a vector across two cache lines is slow
        self._memory = space[-space.ctypes.data % VECTOR_BYTES :][: _MEMORY.itemsize].view(_MEMORY)
        self._kernel, self._switch = self._memory[0]["kernel"], self._memory[0]["switch"]
        load_kernel(self._kernel, profile.kernel)
        load_switch(self._switch, profile.switch)
        sleep = sleep_settings(profile)
        load_survey(self._memory[0]["survey"], sleep.bands if sleep else (), profile.rate_hz, profile.stimulation_hz)
        load_artefacts(self._memory[0]["artefacts"], profile)
        if sleep:
            load_sleep(self._memory[0]["sleep"], profile, sleep)
        self._memory[0]["guarded"] = profile.sleep is not None
        self._threshold_mdb = profile.switch.threshold_mdb
        self._listen = _listen_entry()

    def step(self, word: int) -> Symbol | None:
        return _SYMBOLS[self._step(self._memory, word)]

    def process(self, words: Words, *, holding: bool = False) -> list[Decision]:
        """With `holding`, only the decisions that were firm."""
        return self._run(words, _FIRM + 1, holding)[0]

    def hear(self, words: Words) -> Heard:
        """For the loop: one block, however long. Unless a burst ends in it, this is one compiled call."""
        block = np.ascontiguousarray(words, np.int32)
        bursts: tuple[Burst, ...] = ()
        while (report := self._listen(self._memory, block)) & _DECIDED:
            bursts += (self._latest_burst(),)
            block = block[self._memory[0]["words_taken"] :]
        margin_db = ((report >> _FLAG_BITS) - self._threshold_mdb) / MDB
        vetoed, muscle = report & _IS_VETOED != 0, report & _MUSCLE != 0
        return Heard(
            margin_db,
            vetoed,
            bursts,
            muscle,
            report & _STIMULATION != 0,
            report & _ASLEEP != 0,
            report & _LOUD_MUSCLE != 0,
        )

    @property
    def firm(self) -> bool:
        """The latest decision has the stronger proof that letting go of an object needs. A long always has."""
        return bool(self._switch["firm"])

    @property
    def margin_db(self) -> float:
        """The score less the threshold, now. Positive is on."""
        return (int(self._kernel["score_mdb"]) - self.profile.switch.threshold_mdb) / MDB

    @property
    def vetoed(self) -> bool:
        return bool(self._kernel["vetoed"])

    @property
    def onset_sample(self) -> int:
        """Where the score crossed the threshold in the burst behind the latest decision."""
        return int(self._memory[0]["onset_sample"])

    @cached_property
    def _step(self) -> Callable[..., int]:
        """Loaded on first use, since the box never steps."""
        return _step_entry()

    def _latest_burst(self) -> Burst:
        m = self._memory[0]
        sample = int(m["frames"]) * self.profile.kernel.frame_samples - 1
        symbol = Symbol.LONG if m["symbol"] == LONG else Symbol.SHORT
        return Burst(symbol, sample, self.onset_sample, self.firm, bool(m["spindle"]), bool(m["chewed"]))

    def _run(self, words: Words, columns: int, holding: bool = False) -> tuple[list[Decision], NDArray[np.int32]]:
        block = np.ascontiguousarray(words, np.int32).reshape(-1)
        frame_samples, phase = self.profile.kernel.frame_samples, int(self._memory[0]["phase"])
        first_end = (int(self._memory[0]["frames"]) + 1) * frame_samples - 1
        rows = np.empty(((phase + len(block)) // frame_samples, columns), np.int32)
        _block_entry()(self._memory, block, rows)
        found = [(int(i), _SYMBOLS[rows[i, _SYMBOL]]) for i in np.flatnonzero(rows[:, _FIRM if holding else _SYMBOL])]
        return [Decision(first_end + i * frame_samples, symbol) for i, symbol in found if symbol], rows


def trace(profile: Profile, words: Words) -> Trace:
    decisions, rows = Detector(profile)._run(words, columns=_LEVELS)
    repeats = np.full(len(rows) + 1, profile.kernel.frame_samples)
    repeats[0] -= 1  # before the first frame is complete
    score_db = (np.append(profile.kernel.unit_mdb, rows[:, _SCORE]) / MDB).astype(np.float32)
    vetoed = np.append(True, rows[:, _VETOED] != 0)
    threshold_db = np.broadcast_to(np.float32(profile.switch.threshold_mdb / MDB), len(words))
    return Trace(score_db.repeat(repeats)[: len(words)], threshold_db, vetoed.repeat(repeats)[: len(words)], decisions)


def run_frames(profile: Profile, words: Words) -> Frames:
    """What the kernel saw, for calibration."""
    _, rows = Detector(profile)._run(words, columns=_LEVELS + len(profile.kernel.bands))
    return Frames(rows[:, _SCORE], rows[:, _EVIDENCE], rows[:, _VETOED] != 0, rows[:, _LEVELS:])


def run_switch(settings: SwitchSettings, frames: Frames) -> NDArray[np.int32]:
    """The switch alone, to try settings quickly: NOTHING, SHORT or LONG for each frame."""
    memory = np.zeros(1, SWITCH)
    load_switch(memory[0], settings)
    rows = np.empty((len(frames.score_mdb), _LEVELS), np.int32)
    rows[:, _SCORE], rows[:, _EVIDENCE], rows[:, _VETOED] = frames.score_mdb, frames.evidence_mdb, frames.vetoed
    _switch_entry()(memory, rows)
    return rows[:, _SYMBOL]


def compile_all() -> None:
    """Fill Numba's cache at install time, so that no first run waits for the compiler."""
    compile_for_the_loop()
    for entry in (_step_entry, _block_entry, _switch_entry):
        entry()


def compile_for_the_loop() -> None:
    """Compile all that a tick calls, or load it from the cache."""
    for entry in (decode_entry, meter_entry, _listen_entry):
        entry()


@integer
def _end_frame(m: Any, surveying: bool) -> int:
    k, s = m.kernel, m.switch
    m.frames, m.phase = m.frames + 1, 0
    score_frame(k)
    symbol = step_switch(s, k.score_mdb, k.evidence_mdb, k.vetoed)
    if symbol != NOTHING:
        m.symbol = symbol
        m.onset_sample = (m.frames - s.decided_age + 1) * k.frame_samples - 1
    if k.track_step_mdb and not k.vetoed and not 0 < s.busy <= _LONGEST_BURST_FRAMES:
        track_rest(k)
    if surveying:
        _end_survey_frame(m, symbol)
    return symbol


@integer
def _end_survey_frame(m: Any, symbol: int) -> None:
    k, a, z = m.kernel, m.artefacts, m.sleep
    step_artefacts(a, m.survey)
    if z.watching:
        stirring = a.muscle != 0 or (k.vetoed != 0 and not a.blind)  # a veto of whole samples is movement, as a rule
        step_sleep(z, m.survey, k.vetoed != 0, stirring, m.switch.busy > 0 and not (k.vetoed or stirring))
    if symbol != NOTHING:
        m.chewed = is_muscle_burst(a)
        m.spindle = z.watching != 0 and not m.chewed and judge_burst(z, symbol == LONG)
    begin_frame(m.survey)


@integer
def _command(m: Any, symbol: int) -> int:
    """What a replay gives for this frame."""
    return NOTHING if m.guarded and (m.spindle or m.chewed) else symbol


@integer
def _take(m: Any, word: int, surveying: bool) -> int:
    take_sample(m.kernel, word)
    if surveying:
        survey_sample(m.survey, m.kernel, word)
    m.phase += 1
    return _end_frame(m, surveying) if m.phase == m.kernel.frame_samples else NOTHING


def _step(memory: Any, word: int) -> int:
    m = memory[0]
    return _command(m, _take(m, word, m.guarded != 0))


def _listen(memory: Any, words: Any) -> int:
    """Takes words up to the first decision, or all of them. Returns the score and the flags."""
    m, k = memory[0], memory[0].kernel
    for i in range(len(words)):
        if _take(m, words[np.uintp(i)] + 0, True) != NOTHING:
            m.words_taken = i + 1
            return _DECIDED
    flags = _IS_VETOED * k.vetoed | _MUSCLE * m.artefacts.muscle | _STIMULATION * m.artefacts.stimulation
    return int(k.score_mdb << _FLAG_BITS | flags | _ASLEEP * m.sleep.asleep | _LOUD_MUSCLE * m.artefacts.loud_muscle)


def _block(memory: Any, words: Any, rows: Any) -> int:
    """Writes a row for each frame that ends, as many columns of it as `rows` has."""
    m, k = memory[0], memory[0].kernel
    done = 0
    for frame in range(len(rows) + 1):
        count = min(k.frame_samples - m.phase, len(words) - done)
        for i in range(count):
            word = words[np.uintp(done + i)] + 0  # an unsigned index needs no check; + 0 widens to 64 bits
            take_sample(k, word)
            if m.guarded:
                survey_sample(m.survey, k, word)
        done, m.phase = done + count, m.phase + count
        if frame < len(rows):
            symbol = _command(m, _end_frame(m, m.guarded != 0))
            rows[frame, _SYMBOL], rows[frame, _FIRM] = symbol, symbol != NOTHING and m.switch.firm != 0
            if rows.shape[1] >= _LEVELS:
                rows[frame, _SCORE], rows[frame, _EVIDENCE], rows[frame, _VETOED] = (
                    k.score_mdb,
                    k.evidence_mdb,
                    k.vetoed,
                )
                for column in range(_LEVELS, rows.shape[1]):
                    rows[frame, column] = k.bands[column - _LEVELS].level_mdb
    return done


def _switch(memory: Any, rows: Any) -> int:
    for i in range(len(rows)):
        rows[i, _SYMBOL] = step_switch(memory[0], rows[i, _SCORE], rows[i, _EVIDENCE], rows[i, _VETOED] != 0)
    return len(rows)


@cache
def _switch_entry() -> Callable[..., int]:
    return compile_entry(_switch, np.zeros(1, SWITCH), np.zeros((1, 1), np.int32))


@cache
def _step_entry() -> Callable[..., int]:
    return compile_entry(_step, np.zeros(1, _MEMORY), 0)


@cache
def _listen_entry() -> Callable[..., int]:
    return compile_entry(_listen, np.zeros(1, _MEMORY), np.zeros(1, np.int32))


@cache
def _block_entry() -> Callable[..., int]:
    return compile_entry(_block, np.zeros(1, _MEMORY), np.zeros(1, np.int32), np.zeros((1, 1), np.int32))
