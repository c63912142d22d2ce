import tomllib
from pathlib import Path

from edge import text


def test_the_desks_extra_holds_all_that_the_commands_on_files_need():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert set(project["optional-dependencies"]["clinic"]) < set(project["optional-dependencies"]["live"])


def test_a_command_is_quoted_for_the_shell_of_windows(monkeypatch):
    monkeypatch.setattr(text, "sys", type("Windows", (), {"platform": "win32"}))
    words = [r"C:\Python\python.exe", "install", "mne>=1.9", r"C:\Users\A B"]
    assert text.command_line(words) == r'C:\Python\python.exe install "mne>=1.9" "C:\Users\A B"'
