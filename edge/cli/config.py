"""`brainswitch config`."""

from pathlib import Path

import click

from edge.cli.options import PATH
from edge.config.reader import default_config_text, load_config


@click.group("config")
def command() -> None:
    """Print the commented default config, or check one."""


@command.command()
def show() -> None:
    """Print the default config, with every key explained."""
    click.echo(default_config_text(), nl=False)


@command.command()
@click.argument("file", type=PATH, required=False)
def check(file: Path | None) -> None:
    """Check FILE (default: the installed config) and say what it sets up."""
    config = load_config(file)
    program = config.program
    click.echo(f"The config is good: {config.amplifier.board} amplifier at {config.amplifier.rate_hz} Hz.")
    click.echo(
        f"Program {config.stimulator.program} at {program.rate_hz:g} Hz on a {config.stimulator.kind} stimulator:"
    )
    for name, channel in config.used_channels.items():
        click.echo(f"  channel {channel.number}, {name}: {channel.current_ma:g} mA, {channel.width_us} us")
