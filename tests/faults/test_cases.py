"""Each script in cases/, rehearsed with the command. Its `expect` lines judge what the emulated device gives."""

from pathlib import Path

import pytest

from edge.control.profile import encode_profile
from tests.calibrated import calibrated_profile

CASES = sorted(Path(__file__).with_name("cases").iterdir())


@pytest.mark.parametrize("script", CASES, ids=lambda path: path.stem)
def test_case(brainswitch, tmp_path, script):
    (tmp_path / "p.json").write_bytes(encode_profile(calibrated_profile()))
    profile = [] if script.stem.endswith("uncalibrated") else ["--profile", tmp_path / "p.json"]
    result = brainswitch("rehearse", script, *profile)
    assert result.exit_code == 0, result.stdout + result.stderr
