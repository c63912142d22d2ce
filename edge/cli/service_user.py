"""Lets an engineer's account at the box's private files, through the one sudo rule that the installer writes."""

import os
import sys
from pathlib import Path

from edge.admin.install.layout import LAUNCHER, SUDO_RULE, USER
from edge.config.reader import SYSTEM_STATE_DIR

AS_SERVICE_USER = ("sudo", "--non-interactive", f"--user={USER}", str(LAUNCHER))


def needs_service_user(state_dir: Path) -> bool:
    """True for a member of the service's group: it may enter the installed state folder, and not its subfolders."""
    return (
        sys.platform == "linux"
        and state_dir == SYSTEM_STATE_DIR
        and os.access(state_dir, os.X_OK)
        and os.geteuid() not in (0, state_dir.stat().st_uid)
        and LAUNCHER.exists()
        and SUDO_RULE.parent.exists()
    )


def become_service_user(state_dir: Path) -> None:
    """Where that is needed, run this same command line as the service's user, and do not return."""
    if needs_service_user(state_dir):
        os.execvp(AS_SERVICE_USER[0], [*AS_SERVICE_USER, *sys.argv[1:]])
