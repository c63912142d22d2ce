"""Which sentence is said when."""

from hypothesis import given
from hypothesis import strategies as st

from edge.control.sentences import Urgency, Utterance
from edge.voice.speaker import LATEST_CUE_NS, Speaker

NEWS, OTHER_NEWS = Utterance(1, "ready"), Utterance(2, "battery_low")
CUE, NEXT_CUE = Utterance(3, "imagine", Urgency.CUE), Utterance(4, "rest", Urgency.CUE)
ALARM = Utterance(5, "call", Urgency.ALARM)


class Player:
    def __init__(self):
        self.ready, self.playing, self.started, self.cut = True, None, [], []
        self.speaker = Speaker(self)

    def start(self, utterance):
        assert self.playing is None
        if self.ready:
            self.playing = utterance
            self.started.append(utterance)
        return self.ready

    def is_playing(self):
        return self.playing is not None

    def stop(self):
        self.cut.append(self.playing)
        self.playing = None

    def told(self, *utterances, late_ns=0):
        self.speaker.follow(utterances, 0)
        self.speaker.step(late_ns)

    def finish(self, times=1):
        for _ in range(times):
            self.playing = None
            self.speaker.step(0)


def test_each_is_said_once_the_most_urgent_first():
    player = Player()
    player.told(NEWS, OTHER_NEWS, ALARM)
    player.finish()
    assert player.speaker.finished == (ALARM.number,)
    player.told(NEWS, OTHER_NEWS, ALARM)
    player.finish(5)
    assert (player.started, player.cut, player.speaker.busy) == ([ALARM, NEWS, OTHER_NEWS], [], False)


def test_only_a_more_urgent_one_cuts_in():
    player = Player()
    player.told(NEWS)
    player.told(OTHER_NEWS, NEWS)
    assert player.playing == NEWS
    player.told(OTHER_NEWS, NEWS, ALARM)
    player.finish(3)
    assert (player.started, player.cut) == ([NEWS, ALARM, OTHER_NEWS], [NEWS])


def test_what_is_no_longer_true_is_cut_off_or_dropped():
    player = Player()
    player.told(NEWS, OTHER_NEWS)
    player.told()
    player.finish()
    assert (player.started, player.cut) == ([NEWS], [NEWS])


def test_a_cue_cuts_into_news_and_into_the_cue_before():
    player = Player()
    player.told(NEWS)
    player.told(NEWS, CUE)
    player.told(NEWS, CUE, NEXT_CUE)
    assert (player.started, player.cut) == ([NEWS, CUE, NEXT_CUE], [NEWS, CUE])


def test_a_cue_does_not_wait_for_an_alarm():
    player = Player()
    player.told(CUE, ALARM)
    player.told(CUE, NEXT_CUE, ALARM)
    player.finish(2)
    assert player.started == [ALARM]


def test_a_late_cue_is_dropped_and_late_news_is_said():
    player = Player()
    player.ready = False
    player.told(CUE, NEWS)
    player.ready = True
    player.speaker.step(LATEST_CUE_NS + 1)
    player.told(NEXT_CUE, NEWS, late_ns=LATEST_CUE_NS + 1)
    assert (player.started, player.cut) == ([NEWS], [])


@given(st.lists(st.tuples(st.sampled_from(["add", "remove", "finish"]), st.sampled_from(Urgency), st.integers(0, 9))))
def test_whatever_happens_it_says_only_what_is_true_and_nothing_twice(steps):
    player, true = Player(), []
    for number, (action, urgency, index) in enumerate(steps):
        if action == "add":
            true.append(Utterance(number, "ready", urgency))
        elif action == "remove" and true:
            del true[index % len(true)]
        else:
            player.finish()
        player.told(*true)
        assert player.playing in (None, *true)
        for unsaid in (each for each in true if each not in player.started and each.urgency != Urgency.CUE):
            assert player.playing.urgency >= unsaid.urgency
    assert len(set(player.started)) == len(player.started)
