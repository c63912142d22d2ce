"""`brainswitch run`."""

import os
import sys
from pathlib import Path

import click

from edge.cli.file_options import channel_option, rate_option, read_profile, unit_option
from edge.cli.options import PATH, config_option, state_dir_option
from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import InputError


@click.command("run")
@config_option
@state_dir_option
@click.option("--simulate", is_flag=True, help="Emulate the amplifier, pins and stimulator. No real device is touched.")
@click.option("--source", type=PATH, metavar="FILE", help="With --simulate: play this EEG, not the simulated user.")
@channel_option
@rate_option
@unit_option
@click.option("--profile", "profile_path", type=PATH, metavar="P", help="Use this profile, not the stored one.")
@click.option("--service", is_flag=True, help="For systemd: if the box cannot start, show the fault light first.")
def command(
    config_path: Path | None,
    state_dir: Path,
    simulate: bool,
    source: Path | None,
    channel: str | None,
    rate_hz: float | None,
    unit: str | None,
    profile_path: Path | None,
    service: bool,
) -> None:
    """Run the box in real time, until Ctrl-C or SIGTERM.

    It starts disarmed and records from the first sample. Watch it from another terminal with
    `status`, `monitor` or `logs follow`; work a simulated box with `press`.
    """
    if (source and not simulate) or (channel and not source):
        raise InputError("--source needs --simulate, and --channel needs --source. Add the missing option.")
    if simulate and not service and state_dir == SYSTEM_STATE_DIR:  # a real box must not find a synthetic calibration
        raise InputError("A simulated box needs a folder of its own. Add --state-dir DIR.")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy loads: the loop's process has one thread

    profile = read_profile(profile_path) if profile_path else None
    if sys.stderr.isatty():
        click.echo(f"Starting. `brainswitch monitor --state-dir {state_dir}` shows the box; Ctrl-C stops it.", err=True)
    if not simulate:
        from edge.service.launch import run_on_hardware

        run_on_hardware(config_path, state_dir, profile, service)
        return
    from edge.sim.service import run_simulated

    if source:
        from edge.clinic.files import read_recording

        signal = read_recording(source, rate_hz=rate_hz, unit=unit).channel(channel)
        run_simulated(config_path, state_dir, profile, signal.words)
    else:
        run_simulated(config_path, state_dir, profile, None)
