import sys

from edge.clinic.progress import note, progress
from edge.clock import NS_PER_S


class SlowClock:
    def __init__(self, step_ns):
        self.step_ns, self.ns = step_ns, 0

    def now_ns(self):
        self.ns += self.step_ns
        return self.ns


def test_slow_work_shows_a_bar_on_a_terminal_alone(capsys, monkeypatch):
    assert list(progress("abcd", "Reading", SlowClock(NS_PER_S))) == list("abcd")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(progress("abcd", "Reading", SlowClock(1))) == list("abcd")
    assert capsys.readouterr().err == ""
    assert list(progress("abcd", "Reading", SlowClock(NS_PER_S))) == list("abcd")
    out, err = capsys.readouterr()
    assert "Reading [############------------] 50%" in err
    assert (out, err[-4:]) == ("", "\r\x1b[K")


def test_a_note_cannot_steer_the_terminal(capsys):
    note("a\x1b[2Jb")
    assert capsys.readouterr().err == "brainswitch: note: a [2Jb\n"
