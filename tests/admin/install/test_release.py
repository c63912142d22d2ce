import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from edge.admin.install import packages, release
from edge.admin.install.release import own_source, resolve_source
from edge.config.reader import parse_config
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


@pytest.mark.parametrize(
    ("backend", "python", "from_apt"),
    [("rpi-gpio", "3.13.5", ["swig", "liblgpio-dev"]), ("rpi-gpio", "3.11.2", []), ("gpiod", "3.13.5", [])],
)
def test_lgpio_gets_its_build_tools_where_it_has_no_wheel(tmp_path, monkeypatch, backend, python, from_apt):
    asked = {"apt-get": [], "pip": []}

    def run(program, *words, **_):
        if words[0] == "wheel":
            with zipfile.ZipFile(tmp_path / "1/brainswitch-1-py3-none-any.whl", "w") as wheel:
                wheel.writestr("edge/service/install/constraints.txt", "")
        if words[0] == "install":
            asked[Path(program).name] += [word for word in words[1:] if not str(word).startswith("--")]
        return f"Python {python}\n"

    monkeypatch.setattr(release, "RELEASES", tmp_path)
    monkeypatch.setattr(release, "run", run)
    monkeypatch.setattr(packages, "run", run)
    monkeypatch.setattr(packages, "_is_installed", lambda package: package not in ("swig", "liblgpio-dev"))
    release.build_release("new.whl", parse_config(f'[pins]\nbackend = "{backend}"'), simulate=False)
    assert asked["apt-get"] == from_apt
    assert ("lgpio>=0.2.2.0" in asked["pip"]) == (backend == "rpi-gpio")


def test_a_voice_that_cannot_be_fetched_is_told_and_does_not_end_the_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))  # no apt-get
    packages.install_voice_packages()
    said = capsys.readouterr().err
    assert "The box will have no voice" in said
    assert "Install flite, espeak-ng, alsa-utils" in said


def test_a_first_install_needs_only_the_two_libraries_that_its_script_fetches():
    script = "import sys, edge.cli.main, edge.cli.install, edge.admin.install.steps, edge.remote.client"
    done = subprocess.run([sys.executable, "-c", f"{script}; print(*sys.modules)"], capture_output=True, check=True)
    loaded = set(done.stdout.decode().split())
    assert {"click", "msgspec"} < loaded
    assert not {"numpy", "scipy", "numba", "serial"} & loaded
