"""`brainswitch voice`."""

from pathlib import Path

import click
from msgspec.structs import replace

from edge.cli.options import PATH, config_option
from edge.config.reader import load_config
from edge.config.schema import VoiceSettings
from edge.control.sentences import SENTENCES
from edge.errors import HardwareError, InputError
from edge.storage.event_text import printable
from edge.voice.check import try_voice
from edge.voice.table import as_toml, read_table


@click.group("voice")
def command() -> None:
    """Show, check and hear the sentences that the box says."""


@command.command()
def show() -> None:
    """Print the English table, to reword or translate as sentences.toml."""
    click.echo(as_toml(SENTENCES), nl=False)


@command.command()
@click.argument("folder", type=PATH, required=False)
@config_option
def check(folder: Path | None, config_path: Path | None) -> None:
    """Check your wording and recordings in FOLDER (default: the config's `voice.folder`)."""
    folder = Path(_settings(config_path, folder).folder)
    table = read_table(folder)
    reworded = sum(table.sentences[key] != text for key, text in SENTENCES.items())
    click.echo(printable(f"{folder}: {reworded} of {len(SENTENCES)} reworded, {len(table.recordings)} recorded."))
    if table.mistakes:
        lines = ["Until these are fixed, the box uses its own words or voice for them:", *table.mistakes]
        raise InputError("\n".join(map(printable, lines)))
    click.echo("No mistakes. The box reads this folder when it starts.")


@command.command()
@click.argument("key", default="ready")
@click.option("--electrode", default="C1", show_default=True, help="For a sentence that names one.")
@click.option("--folder", type=PATH, metavar="DIR", help="In place of the config's `voice.folder`.")
@config_option
def say(key: str, electrode: str, folder: Path | None, config_path: Path | None) -> None:
    """Say the sentence KEY (default: ready) through the speaker, as the box would."""
    if key not in SENTENCES:
        raise InputError(f"There is no sentence {key!r}. `brainswitch voice show` lists the names.")
    settings, electrode = _settings(config_path, folder), printable(electrode)
    table = read_table(Path(settings.folder))
    for mistake in table.mistakes:
        click.echo(printable(mistake), err=True)
    click.echo(table.text(key, electrode))
    if trouble := try_voice(settings, key, electrode):
        raise HardwareError(printable(trouble))


def _settings(config_path: Path | None, folder: Path | None) -> VoiceSettings:
    settings = load_config(config_path).voice
    if folder is None:
        return settings
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds sentences.toml and the recordings.")
    return replace(settings, folder=str(folder))
