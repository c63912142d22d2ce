"""Options that several commands share."""

from pathlib import Path

import click

from edge.config.reader import SYSTEM_CONFIG, SYSTEM_STATE_DIR

PATH = click.Path(path_type=Path, readable=False)  # our own message names the mend

state_dir_option = click.option(
    "--state-dir",
    type=PATH,
    default=SYSTEM_STATE_DIR,
    show_default=True,
    metavar="DIR",
    help="The folder with the box's recordings, profiles and socket.",
)
config_option = click.option(
    "--config",
    "config_path",
    type=PATH,
    metavar="FILE",
    help=f"The TOML config. Default: {SYSTEM_CONFIG} if it exists, else the built-in values.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON alone, for programs.")
no_wait_option = click.option("--no-wait", is_flag=True, help="Return at once, and do not follow what the box does.")
