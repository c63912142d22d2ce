from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from edge.cli.main import cli

pytest.register_assert_rewrite("tests.faults.campaign")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real recordings in ../shared, which are not part of the project")
    return SHARED


@pytest.fixture
def brainswitch():
    """Run the command in this process. The result has exit_code, stdout and stderr."""
    return lambda *arguments: CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)
