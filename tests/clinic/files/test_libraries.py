import re
import shlex
import sys
from graphlib import TopologicalSorter
from importlib import metadata
from pathlib import Path

import pytest

from edge.clinic.files import libraries
from edge.clinic.files.libraries import need
from edge.errors import InputError

REQUIRES = [
    "numpy>=2",
    'mne>=1.9; extra == "clinic"',
    'brainflow>=5; extra == "live"',
    'mne-lsl; python_version < "3.14" and extra == "live"',
]


@pytest.mark.parametrize(
    ("extra", "packages"),
    [("clinic", ["mne>=1.9"]), ("live", ["brainflow>=5", 'mne-lsl; python_version < "3.14"']), ("new", ["absent"])],
)
def test_the_mend_names_this_python_and_the_extras_own_libraries(monkeypatch, extra, packages):
    monkeypatch.setattr(metadata, "requires", lambda _: REQUIRES)
    with pytest.raises(InputError, match=f"`live` needs absent, from the extra `{extra}`") as error:
        need("absent.part", "`live`", extra)
    command = shlex.split(str(error.value).partition("Run: ")[2])
    assert sys.executable in command
    assert command[5 if command[0] == "uv" else 4 :] == packages


def test_no_two_readers_import_each_other():
    folder = Path(libraries.__file__).parent
    needs = {
        path.stem: re.findall(r"from edge\.clinic\.files\.(\w+)", path.read_text("utf-8"))
        for path in folder.glob("*.py")
    }
    assert set(TopologicalSorter(needs).static_order()) == set(needs)
