"""Debian roots and wheels for the system tests, fetched once and kept outside the checkout.

`python3 -m tests.system.roots` fetches the roots ahead, and needs only the standard library.
"""

import fcntl
import hashlib
import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("BRAINSWITCH_SYSTEM_CACHE", "/var/cache/brainswitch-system-tests"))
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
CONSTRAINTS = CHECKOUT / "constraints.txt"
RELEASES = sorted(path.stem for path in (CHECKOUT / "tests/released").glob("*.json"))

# What Raspberry Pi OS Lite has, and what the installer would fetch if the container had a network.
BOX_PACKAGES = (
    "systemd,systemd-sysv,dbus,udev,sudo,procps,openssh-server,git,ca-certificates,"
    "python3-venv,python3-dev,gcc,libc6-dev"
)
VOICE_PACKAGES = "flite espeak-ng alsa-utils"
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
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # the tests run side by side
        if not folder.exists():
            for stale in CACHE.glob(f"{name}-*"):
                run("rm", "-rf", "--one-file-system", stale)
            unfinished = folder.with_suffix(".unfinished")
            unfinished.mkdir()
            build(unfinished)
            unfinished.rename(folder)
    return folder


def bootstrap(folder, *options):
    suite, mirror = debian()
    proxies = run("apt-config", "shell", "http_proxy", "Acquire::http::Proxy", "https_proxy", "Acquire::https::Proxy")
    exported = {name: value.strip("'") for name, _, value in (line.partition("=") for line in proxies.splitlines())}
    quickly = ("--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/doc/*", '--aptopt=Acquire::Retries "3"')
    # Its own mount namespace, so that an interrupted run leaves nothing mounted in the cache.
    run("unshare", "--mount", "mmdebstrap", *quickly, *options, suite, folder, mirror, env=os.environ | exported)


def box_root():
    """It lacks the voice's packages. They wait in /debs, the only source that its apt knows."""

    def build(folder):
        download = f'apt-get install --yes --download-only -o Dir::Cache::archives="$1/debs" {VOICE_PACKAGES}'
        with_own_apt = f'mkdir "$1/debs"; APT_CONFIG=$MMDEBSTRAP_APT_CONFIG {download}'
        bootstrap(folder, "--variant=minbase", f"--include={BOX_PACKAGES}", f"--customize-hook={with_own_apt}")
        entries = [
            f"{run('dpkg-deb', '--field', deb)}Filename: ./{deb.name}\nSize: {deb.stat().st_size}\n"
            f"SHA256: {hashlib.sha256(deb.read_bytes()).hexdigest()}\n"
            for deb in (folder / "debs").glob("*.deb")
        ]
        (folder / "debs/Packages").write_text("\n".join(entries))
        (folder / "etc/apt/sources.list").write_text("deb [trusted=yes] file:/debs ./\n")

    return cached("box", (debian()[0], BOX_PACKAGES, VOICE_PACKAGES), build)


def arm_root():
    def build(folder):
        bootstrap(folder, "--variant=extract", "--architectures=arm64", f"--include={ARM_PACKAGES}")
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
        for wanted, pins in {repr(need): need for need in needs}.values():
            from_source = [name for name in wanted if name.startswith("spidev")]  # it has no wheel
            binary = [name for name in wanted if name not in from_source]
            with tempfile.NamedTemporaryFile("w") as file:
                print(pins, file=file, flush=True)
                pip("download", "--dest", folder, *wheels_for(root, os.uname().machine), *binary, constraints=file.name)
                pip(
                    "download", "--dest", folder, "--no-deps", "--no-binary=spidev", *from_source, constraints=file.name
                )
        for wheel in folder.glob("*.whl"):
            without_own_tests(wheel)

    return cached("wheels", (root.name, needs), build)


def without_own_tests(wheel):
    """Unpacking a library, and compiling the tests that it carries, is a quarter of each install's time."""
    with zipfile.ZipFile(wheel) as packed:
        kept = [(member, packed.read(member)) for member in packed.infolist() if "/tests/" not in member.filename]
    with zipfile.ZipFile(wheel, "w") as unpacked:
        for member, data in kept:
            unpacked.writestr(member, data, zipfile.ZIP_STORED)


def arm_site_packages(root):
    def build(folder):
        pip("install", "--no-compile", "--target", folder, *wheels_for(root, "aarch64"), *PROJECT["dependencies"])
        # Bytecode is the same on any processor, and ten times as slow to make under emulation.
        run(
            sys.executable, "-m", "compileall", "-x", "/tests?/", folder, root / f"usr/lib/python{python_version(root)}"
        )

    return cached("site", (root.name, PROJECT["dependencies"], CONSTRAINTS.read_text()), build)


if __name__ == "__main__":
    box_root()
    arm_root()
