import re
import subprocess
import sys
from pathlib import Path

import edge
from edge.cli.main import SECTIONS

COMMANDS = [name for names in SECTIONS.values() for name in names]
PACKAGE = Path(edge.__file__).parent


def test_help_lists_every_command_and_loads_no_heavy_library():
    code = "import sys; from edge.cli.main import cli; cli(['--help'], standalone_mode=False); print(list(sys.modules))"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert re.findall(r"(?m)^  ([a-z][a-z-]+)  +\S", shown) == COMMANDS
    assert not re.search(r"'(numba|scipy|mne|sklearn|matplotlib)'", shown)


def test_version(brainswitch):
    assert brainswitch("--version").stdout == f"brainswitch {edge.__version__}\n"


def test_the_manual_names_every_command():
    manual = (PACKAGE.parent / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"`{name}" not in manual] == []


def test_the_demo_calibrates_and_picks_up_a_glass(brainswitch):
    result = brainswitch("demo")
    assert result.exit_code == 0
    assert "Calibration (full) good" in result.stdout
    assert re.findall(r"Phase: (\w+)", result.stdout) == ["open", "grasp", "release", "rest", "open", "rest"]
    assert "device   finger_flexors 20 mA, thumb 14 mA" in result.stdout


def test_synthetic_calibrations_stay_out_of_a_real_boxs_folder(brainswitch, tmp_path):
    (tmp_path / "profiles").mkdir()
    assert "Give a new folder" in brainswitch("demo", "--state-dir", tmp_path).stderr
    assert "Add --state-dir" in brainswitch("run", "--simulate").stderr
