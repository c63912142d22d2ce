"""An SSH server of our own on loopback, with keys made for the occasion."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

from tests.processes import wait_for

SSHD, SSH = shutil.which("sshd", path="/usr/sbin:/sbin"), shutil.which("ssh")


@contextlib.contextmanager
def ssh_server(folder):
    """Yields a PATH on which `ssh box` logs in to it, and reads none of the user's own keys or config."""
    root = os.geteuid() == 0
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # As the installed launcher would, but for this checkout.
    _script(folder / "brainswitch", f"PYTHONPATH='{Path(__file__).parents[2]}' exec '{sys.executable}' -m edge")
    _script(folder / "ssh", f"exec '{SSH}' -F '{folder}/config'")
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/user.pub\nPidFile none\n"
        f"UsePAM {'yes' if root else 'no'}\n"  # without it, root's locked password bars a key too
        "StrictModes no\nAuthenticationMethods publickey\nDisableForwarding yes\n"
        f"SetEnv PATH={folder}:/usr/bin:/bin HOME={folder}\n"
    )
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "config").write_text(
        f"HostName 127.0.0.1\nPort {port}\nIdentityFile {folder}/user\nIdentitiesOnly yes\nIdentityAgent none\n"
        f"UserKnownHostsFile {folder}/known_hosts\nBatchMode yes\n"
    )
    if root:
        Path("/run/sshd").mkdir(exist_ok=True)  # its service would make this
    log = folder / "log"
    log.touch()
    with subprocess.Popen([SSHD, "-D", "-f", folder / "sshd_config", "-E", log]) as server:
        try:
            wait_for(lambda: server.poll() is not None or "listening" in log.read_text())
            assert server.poll() is None, log.read_text()
            yield f"{folder}:{os.environ['PATH']}"
        finally:
            server.terminate()


def _script(path, line):
    path.write_text(f'#!/bin/sh\n{line} "$@"\n')
    path.chmod(0o755)
