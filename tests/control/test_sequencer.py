from itertools import pairwise

import pytest

from edge.config.reader import parse_config
from edge.control.sequencer import Sequencer
from edge.control.values import OFF, Symbol
from edge.sim.setups import config_text_for


def take(sequencer, symbol, sample):
    if (index := sequencer.target(symbol)) is not None:
        sequencer.enter(index, sample)
    return index is not None


def sequencer_for(program, rate_hz=250):
    config = parse_config(config_text_for(program))
    return Sequencer(config.program, config.used_channels, rate_hz)


def currents(sequencer, samples, channel):
    return [sum(p.current_ma for p in sequencer.step(sample).pulses if p.channel == channel) for sample in samples]


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_a_ramp_takes_its_time_in_even_steps(rate_hz):
    sequencer = sequencer_for("grasp", rate_hz)
    take(sequencer, Symbol.SHORT, 0)
    ramp = currents(sequencer, range(rate_hz), 3)
    assert ramp.index(22) / rate_hz == pytest.approx(0.48)
    assert {round(later - earlier, 6) for earlier, later in pairwise(ramp)} == {0, 0.88}
    assert sequencer.step(1000) is sequencer.step(1001)


def test_lost_samples_make_a_ramp_slow_and_never_steep():
    sequencer = sequencer_for("grasp")
    take(sequencer, Symbol.SHORT, 0)
    assert currents(sequencer, [0, 40, 80], 3) == pytest.approx([0.88, 1.76, 2.64])


@pytest.mark.parametrize(("symbol", "thumb_s"), [(Symbol.SHORT, 0), (Symbol.LONG, 0.5)])
def test_palmar_closes_fingers_and_thumb_together_and_lateral_the_thumb_later(symbol, thumb_s):
    sequencer = sequencer_for("palmar_lateral")
    take(sequencer, symbol, 0)
    assert currents(sequencer, range(500), 2).count(0) / 250 == thumb_s
    assert sequencer.output == (sequencer.index, 40, ((1, 20, 300), (2, 14, 300)))
    take(sequencer, Symbol.SHORT, 500)
    opening = currents(sequencer, range(500, 1500), 3)
    assert opening[749] == 22 > opening[755]
    assert sequencer.output is OFF
    assert sequencer.idle


def test_the_lateral_grasp_goes_round_in_three_phases():
    sequencer = sequencer_for("lateral")
    names = [take(sequencer, Symbol.SHORT, 0) and sequencer.phase.name for _ in range(4)]
    assert names == ["open", "fingers", "thumb", "open"]


def test_a_robot_takes_no_command_while_it_moves():
    sequencer = sequencer_for("grab_place")
    assert take(sequencer, Symbol.SHORT, 0)
    assert not take(sequencer, Symbol.SHORT, 100)
    assert currents(sequencer, range(300), 1)[-1] == 0
    assert sequencer.phase.name == "holding"
