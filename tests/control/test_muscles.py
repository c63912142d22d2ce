from edge.config.reader import parse_config
from edge.control.hand import Hand
from edge.control.patterns import Patterns
from edge.control.values import Symbol

RATE_HZ = 50


def rules_of(program, **changes):
    config = parse_config(f'version = 2\n[stimulator]\nkind = "p24"\nprogram = "{program}"')
    channels = {name: type(c)(c.number, 10.0) for name, c in config.used_channels.items()}
    return config.rules._replace(channels=channels, sample_rate_hz=RATE_HZ, **changes)


def test_gripping_again_after_each_limit_keeps_every_hour_near_the_budget():
    hand, flexing = Hand(rules_of("grasp"), lambda *_, **__: None), []
    for sample in range(1, 3 * 3600 * RATE_HZ):
        if sample % (3 * RATE_HZ) == 0 and hand.sequencer.phase.name != "grasp" and not hand.sequencer.moving:
            refusal = hand.follow(Symbol.SHORT, sample)
            assert hand.sequencer.phase.name != "rest" or refusal == "fatigue"
        if sample % RATE_HZ == 0:
            hand.drop_overheld(sample)
            flexing.append(any(pulse.channel == 1 for pulse in hand.output.pulses))
        assert hand.step(sample)
    minutes = [sum(flexing[start : start + 3600]) / 60 for start in range(0, 7200, 30)]
    assert 25 < min(minutes) <= max(minutes) < 30.5


def test_a_spent_muscle_leaves_no_phase_without_a_way_on():
    hand = Hand(rules_of("lateral"), lambda *_, **__: None)
    hand.muscles.spent = lambda _sample: {"thumb", "extensors"}
    names = [(hand.follow(Symbol.SHORT, 0), hand.sequencer.phase.name) for _ in range(3)]
    assert names == [(None, "open"), (None, "fingers"), ("fatigue", "rest")]


def test_which_commands_end_a_phase():
    short, both = frozenset({Symbol.SHORT}), frozenset(Symbol)
    program = rules_of("hand_elbow").program
    assert [phase.name for phase in program.phases if program.ends_soon(phase, short)] == ["rest", "open", "closed"]
    assert all(program.ends_soon(phase, both) for phase in program.phases)
    program = rules_of("palmar_lateral").program
    assert [phase.name for phase in program.phases if program.ends_soon(phase, frozenset())] == ["rest", "open"]


def test_three_bursts_in_half_a_minute_wake_unless_they_are_a_call():
    patterns = Patterns(1)
    assert [patterns.wakes(Symbol.SHORT, at_s) for at_s in (0, 20, 31, 45, 50)] == [False, False, False, True, False]
    patterns.forget_waking()
    assert not any(patterns.wakes(Symbol.LONG, at_s) for at_s in (100, 106, 112))


def test_a_call_is_three_longs_in_a_row_or_five_quick_bursts_of_a_single_switch():
    def calls(bursts, two_symbols, held_s=None):
        patterns = Patterns(1)
        return [
            at_s for at_s, symbol in bursts.items() if patterns.calls(Symbol(symbol), at_s, two_symbols, at_s != held_s)
        ]

    assert calls({0: "long", 7: "long", 14: "long"}, True) == [14]
    assert calls({0: "long", 7: "long", 14: "long"}, True, held_s=0) == []
    assert calls({0: "long", 7: "long", 10: "short", 14: "long", 30: "long", 37: "long"}, True) == []
    assert calls(dict.fromkeys(range(0, 25, 5), "short"), False) == [20]
    assert calls(dict.fromkeys(range(0, 70, 7), "short"), False) == []
