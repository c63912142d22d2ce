"""`brainswitch config`."""

from pathlib import Path

import click

from edge.cli.options import PATH
from edge.config import advice
from edge.config.reader import default_config_text, load_config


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
    from edge.drivers.stimulators.factory import delivered_current_ma

    config = load_config(file)
    click.echo(f"The config is good: {config.amplifier.board} amplifier at {config.amplifier.rate_hz} Hz.")
    if config.stimulator.stimulates:
        settings = config.stimulator
        click.echo(f"Program {settings.program} at {config.program.rate_hz:g} Hz on a {settings.kind} stimulator:")
        for name, channel in config.used_channels.items():
            given_ma = delivered_current_ma(config, channel.current_ma)
            stepped = f" (the device gives {given_ma:g})" if given_ma != channel.current_ma else ""
            click.echo(
                f"  channel {channel.number}, {name}: {channel.current_ma:g} mA{stepped}, {channel.width_us} us, "
                f"at most {channel.max_current_ma:g} mA"
            )
    else:
        click.echo("A plain switch output: short and long each close a contact.")
    click.echo("How the user calls for help:")
    for way in advice.ways_to_call(config):
        click.echo(f"  {way}")
    for text in (*advice.device_limits(config), *advice.warnings(config)):
        click.echo(f"Warning: {text}")
