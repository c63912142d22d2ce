"""Each script in cases/ and use/, rehearsed with the command. Its `expect` lines judge what the emulated device gives.

The scripts in cases/ are released ones, changed only where docs/upgrading.md says that the box has. The profile is
the simulated user's, as release 2ea410c calibrated it.
"""

from pathlib import Path

import pytest

HERE = Path(__file__).parent
SCRIPTS = sorted([*HERE.glob("cases/*.txt"), *HERE.glob("use/*.txt")])


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_case(brainswitch, script):
    profile = [] if script.stem.endswith("uncalibrated") else ["--profile", HERE / "released-profile.json"]
    result = brainswitch("rehearse", script, *profile)
    assert result.exit_code == 0, result.stdout + result.stderr
