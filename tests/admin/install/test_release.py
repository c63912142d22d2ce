from pathlib import Path

import pytest

from edge.admin.install.release import own_source, resolve_source
from edge.errors import InputError


@pytest.mark.parametrize(
    ("source", "for_pip"),
    [
        ("git+https://example.org/b.git@v1", "git+https://example.org/b.git@v1"),
        ("https://example.org/b.git", "git+https://example.org/b.git"),
        ("git@example.org:lab/b.git", "git+ssh://git@example.org/lab/b.git"),
        ("https://example.org/b.whl", "https://example.org/b.whl"),
    ],
)
def test_urls(source, for_pip):
    assert resolve_source(source) == for_pip


def test_a_folder_named_like_the_project_goes_to_pip_as_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("brainswitch").mkdir()
    Path("brainswitch/pyproject.toml").touch()
    assert resolve_source("brainswitch") == str(tmp_path / "brainswitch")


@pytest.mark.parametrize("source", ["brainswitch", "brainswitch==0.1", "missing.whl", "--pre", ""])
def test_a_name_never_reaches_pip(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="a wheel, or a git URL"):
        resolve_source(source)


def test_a_checkout_installs_itself():
    assert own_source() == str(Path(__file__).resolve().parents[3])
