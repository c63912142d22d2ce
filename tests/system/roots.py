"""Debian roots and wheels for the system tests, fetched once and kept outside the checkout."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.released.record import RELEASES

CHECKOUT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("BRAINSWITCH_SYSTEM_CACHE", "/var/cache/brainswitch-system-tests"))
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
CONSTRAINTS = CHECKOUT / "constraints.txt"

# What Raspberry Pi OS Lite has, and what the installer would fetch if the container had a network.
BOX_PACKAGES = "systemd,systemd-sysv,dbus,udev,sudo,procps,openssh-server,git,python3-venv,python3-dev,gcc,libc6-dev"
ARM_PACKAGES = "python3,libstdc++6"


def run(*command, **options):
    """The command's output. A failure shows all that it said."""
    done = subprocess.run([str(word) for word in command], capture_output=True, stdin=subprocess.DEVNULL, **options)
    said = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == 0, f"{' '.join(map(str, command))} exited with {done.returncode}:\n{said[-6000:]}"
    return done.stdout.decode()


def debian():
    """The suite and the mirror that this machine's apt uses."""
    suite = run("sh", "-c", ". /etc/os-release && echo $VERSION_CODENAME").strip()
    mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian", f"Codename: {suite}").split()
    assert mirrors, f"apt knows no Debian mirror for {suite}. These tests need Debian, after `apt-get update`."
    return suite, mirrors[0]


def cached(name, recipe, build):
    """The folder that `build` fills. It is built again when the recipe changes or a build was cut short."""
    folder = CACHE / f"{name}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}"
    if not folder.exists():
        for stale in CACHE.glob(f"{name}-*"):
            run("rm", "-rf", "--one-file-system", stale)
        unfinished = folder.with_suffix(".unfinished")
        unfinished.mkdir(parents=True)
        try:
            build(unfinished)
        except AssertionError:  # one more try, since a mirror may drop a download
            run("rm", "-rf", "--one-file-system", unfinished)
            unfinished.mkdir()
            build(unfinished)
        unfinished.rename(folder)
    return folder


def debootstrap(folder, *options):
    suite, mirror = debian()
    proxies = run("apt-config", "shell", "http_proxy", "Acquire::http::Proxy", "https_proxy", "Acquire::https::Proxy")
    exported = {name: value.strip("'") for name, _, value in (line.partition("=") for line in proxies.splitlines())}
    # Its own mount namespace, so that an interrupted run leaves nothing mounted in the cache.
    command = ("unshare", "--mount", "debootstrap", "--variant=minbase", *options, suite, folder, mirror)
    run(*command, env=os.environ | exported)


def box_root():
    def build(folder):
        debootstrap(folder, f"--include={BOX_PACKAGES}")
        shutil.rmtree(folder / "var/cache/apt/archives")

    return cached("box", (debian()[0], BOX_PACKAGES), build)


def arm_root():
    def build(folder):
        debootstrap(folder / "download", "--arch=arm64", "--download-only", f"--include={ARM_PACKAGES}")
        for package in (folder / "download/var/cache/apt/archives").glob("*.deb"):
            run("dpkg-deb", "--extract", package, folder)
        shutil.rmtree(folder / "download")
        if not (folder / "lib").exists():  # from Debian 13 on, packages put everything under /usr
            (folder / "lib").symlink_to("usr/lib")

    return cached("arm", (debian()[0], ARM_PACKAGES), build)


def python_version(root):
    return (root / "usr/bin/python3").readlink().name.removeprefix("python")


def wheels_for(root, machine):
    """The pip options that pick wheels for the root's Python."""
    tags = [f"--platform=manylinux_2_{minor}_{machine}" for minor in range(17, 37)]
    tags.append(f"--platform=manylinux2014_{machine}")
    return ["--only-binary=:all:", f"--python-version={python_version(root)}", *tags]


def pip(*arguments, constraints=CONSTRAINTS):
    run(sys.executable, "-m", "pip", *arguments, "--constraint", constraints)


def in_history(commit):
    return not subprocess.run(
        ["git", "-C", CHECKOUT, "cat-file", "-e", commit], capture_output=True, check=False
    ).returncode


def box_wheels(root):
    """All that today's installer and the released ones ask pip for, since the container has no network."""
    trees = [(PROJECT, CONSTRAINTS.read_text())]
    for commit in filter(in_history, RELEASES):
        project, pins = (
            run("git", "-C", CHECKOUT, "show", f"{commit}:{name}") for name in ("pyproject.toml", CONSTRAINTS.name)
        )
        trees.append((tomllib.loads(project)["project"], pins))
    needs = [
        ([*tree["dependencies"], *tree["optional-dependencies"]["pi"], "setuptools", "wheel"], pins)
        for tree, pins in trees
    ]

    def build(folder):
        for wanted, pins in needs:
            from_source = [name for name in wanted if name.startswith("spidev")]  # it has no wheel
            binary = [name for name in wanted if name not in from_source]
            with tempfile.NamedTemporaryFile("w") as file:
                print(pins, file=file, flush=True)
                pip("download", "--dest", folder, *wheels_for(root, os.uname().machine), *binary, constraints=file.name)
                pip(
                    "download", "--dest", folder, "--no-deps", "--no-binary=spidev", *from_source, constraints=file.name
                )

    return cached("wheels", (root.name, needs), build)


def arm_site_packages(root):
    def build(folder):
        pip("install", "--no-compile", "--target", folder, *wheels_for(root, "aarch64"), *PROJECT["dependencies"])

    return cached("site", (root.name, PROJECT["dependencies"], CONSTRAINTS.read_text()), build)
