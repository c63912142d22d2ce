"""`brainswitch config`."""

from pathlib import Path

import click

from edge.cli.options import PATH
from edge.config.reader import default_config_text, load_config
from edge.control.values import Symbol


@click.group("config")
def command() -> None:
    """Print the commented default config, or check one."""


@command.command()
@click.option("--simulated", is_flag=True, help="The one that `rehearse` and `run --simulate` use when given none.")
def show(simulated: bool) -> None:
    """Print the default config, with every key explained."""
    if simulated:
        from edge.sim.rig import rehearsal_config_text

        click.echo(rehearsal_config_text(), nl=False)
    else:
        click.echo(default_config_text(), nl=False)


@command.command()
@click.argument("file", type=PATH, required=False)
def check(file: Path | None) -> None:
    """Check FILE (default: the installed config) and say what it sets up."""
    config = load_config(file)
    program = config.program
    click.echo(f"The config is good: {config.amplifier.board} amplifier at {config.amplifier.rate_hz} Hz.")
    if not config.stimulator.stimulates:
        click.echo("A plain switch output: short and long each close a contact.")
        return
    click.echo(
        f"Program {config.stimulator.program} at {program.rate_hz:g} Hz on a {config.stimulator.kind} stimulator:"
    )
    for name, channel in config.used_channels.items():
        click.echo(f"  channel {channel.number}, {name}: {channel.current_ma:g} mA, {channel.width_us} us")
    for phase in program.phases:
        if not program.ends_soon(phase, frozenset(Symbol)):
            seconds = config.stimulator.relax_within_s
            click.echo(f"No command ends phase {phase.name!r}, so the box will relax and disarm within {seconds:g} s.")
