"""Short cuts for putting a simulated box into a given state."""

from collections import deque

from edge.control.faults import Fault
from edge.control.values import Symbol
from edge.sim.bench import Bench
from edge.sim.setups import config_text_for

KINDS = ("trigger", "lines", "rehastim2", "rehamove3", "p24")
SWITCH_PINS = {Symbol.SHORT: 2, Symbol.LONG: 3}
NURSE_PIN = 24


def config_text(program="grasp", kind="lines", **settings):
    """With accessibility switches, and a threshold that suits the simulated user."""
    return config_text_for(program, kind, **{"short_switch": 2, "long_switch": 3, "threshold_db": 16} | settings)


def kinds_of(bench, kind):
    return [event.details for _, event in bench.events if event.kind == kind]


def standing(bench):
    return tuple(map(Fault, bench.box.status()["faults"]))


def press_switch(bench, symbol=Symbol.SHORT):
    bench.rig.push(SWITCH_PINS[symbol], 0.08)
    bench.run(0.2)


def wait_for_the_switch(bench):
    """A press just after another, or after a change of phase, would be taken for a spasm."""
    last_s = max((t_s for t_s, event in bench.events if event.kind in ("switch_press", "phase")), default=-1.0)
    bench.run(last_s + 0.9 - bench.now_s)


def settle(bench):
    bench.run_until(lambda: bench.run(0.04) or not bench.box.status()["ramping"], 8)
    bench.run(0.25)


def go_to(bench, goal):
    """Along the shortest way through the program, with the accessibility switches."""
    phases = {phase.name: phase for phase in bench.config.program.phases}
    ways = deque([(bench.phase, [])])
    while ways[0][0] != goal:
        name, way = ways.popleft()
        steps = ((Symbol.SHORT, phases[name].short), (Symbol.LONG, phases[name].long), (None, phases[name].then))
        ways.extend((target, [*way, (symbol, target)]) for symbol, target in steps if target)
    for symbol, target in ways[0][1]:
        if symbol:
            wait_for_the_switch(bench)
            press_switch(bench, symbol)
        assert bench.run_until(lambda target=target: bench.phase == target, 30)
        settle(bench)


def currents_of(bench, phase_name):
    phase = next(phase for phase in bench.config.program.phases if phase.name == phase_name)
    channels = [bench.config.channels[name] for name in phase.channels]
    return {channel.number: channel.current_ma for channel in channels}


def armed_bench(text, profile=None, **arguments):
    bench = Bench(text, profile=profile, **arguments)
    assert bench.arm(), standing(bench)
    return bench
