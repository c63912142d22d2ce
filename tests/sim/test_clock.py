from edge.clock import NS_PER_MS
from edge.sim.clock import PacedClock, VirtualClock


class Oversleeper(VirtualClock):
    late_ms = 0

    def sleep_ns(self, duration_ns):
        super().sleep_ns(max(duration_ns, 0) + self.late_ms * NS_PER_MS)
        self.late_ms = 0


def times_ms(late_ms):
    real = Oversleeper()
    paced, real.late_ms = PacedClock(real), late_ms
    return [paced.sleep_ns(4 * NS_PER_MS) or (paced.now_ns() / NS_PER_MS, real.now_ns() / NS_PER_MS) for _ in range(4)]


def test_a_late_wake_up_is_waited_for_and_made_up():
    assert times_ms(10) == [(4, 14), (8, 14), (12, 14), (16, 16)]


def test_a_long_stall_counts_in_full():
    assert times_ms(51)[0] == (55, 55)
