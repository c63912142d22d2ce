from edge.config.reader import parse_config
from edge.control.hand import Hand
from edge.control.memory import Memory
from edge.control.tick import Outbox
from edge.control.values import Symbol

RATE_HZ = 50


def rules_of(program, **changes):
    config = parse_config(f'version = 2\n[stimulator]\nkind = "p24"\nprogram = "{program}"')
    channels = {name: type(c)(c.number, 10.0) for name, c in config.used_channels.items()}
    return config.rules._replace(channels=channels, sample_rate_hz=RATE_HZ, **changes)


def command(hand, sample):
    """As the controller does. True if the grip was refused."""
    tired = hand.is_too_tired_for(Symbol.SHORT)
    (hand.follow_without_grip if tired else hand.follow)(Symbol.SHORT, sample)
    return tired


def test_gripping_again_after_each_limit_keeps_every_hour_near_the_budget():
    hand, flexing = Hand(rules_of("grasp"), Outbox(), Memory()), []
    for sample in range(1, 3 * 3600 * RATE_HZ):
        if sample % (3 * RATE_HZ) == 0 and hand.sequencer.phase.name != "grasp" and not hand.sequencer.moving:
            tired = command(hand, sample)
            assert hand.sequencer.phase.name != "rest" or tired
        if sample % RATE_HZ == 0:
            hand.muscles.count(sample)
            hand.drop_overheld(sample)
            flexing.append(any(pulse.channel == 1 for pulse in hand.output.pulses))
        assert hand.step(sample)
    minutes = [sum(flexing[start : start + 3600]) / 60 for start in range(0, 7200, 30)]
    assert 25 < min(minutes) <= max(minutes) < 30.5


def test_a_spent_muscle_leaves_no_phase_without_a_way_on():
    hand = Hand(rules_of("lateral"), Outbox(), Memory())
    hand.muscles.spent = lambda: {"thumb", "extensors"}
    names = [(command(hand, 0), hand.sequencer.phase.name) for _ in range(3)]
    assert names == [(False, "open"), (False, "fingers"), (True, "rest")]


def test_which_commands_end_a_phase():
    short, both = frozenset({Symbol.SHORT}), frozenset(Symbol)
    program = rules_of("hand_elbow").program
    assert [phase.name for phase in program.phases if program.ends_soon(phase, short)] == ["rest", "open", "closed"]
    assert all(program.ends_soon(phase, both) for phase in program.phases)
    program = rules_of("palmar_lateral").program
    assert [phase.name for phase in program.phases if program.ends_soon(phase, frozenset())] == ["rest", "open"]
