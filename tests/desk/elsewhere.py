"""Runs brainswitch as if on Windows or macOS: `python elsewhere.py win32|darwin ARGUMENTS`.

Our own code sees that platform's name, and none of the modules and names that Python's manual says it lacks. The
libraries below it still run on Linux, so this finds what ties our code to Linux, and no more.
"""

import builtins
import errno
import os
import select
import signal
import socket
import sys
import types
import warnings
from pathlib import Path

LINUX_ONLY = {
    os: "O_PATH O_TMPFILE O_NOATIME sched_setscheduler sched_getaffinity sched_param SCHED_FIFO posix_fadvise "
    "posix_fallocate fdatasync pipe2 memfd_create",
    socket: "SOCK_SEQPACKET SOCK_NONBLOCK SOCK_CLOEXEC SO_PEERCRED",
    select: "epoll",
}
UNIX_ONLY = {
    os: "O_DIRECTORY O_NONBLOCK O_NOFOLLOW O_CLOEXEC O_NOCTTY statvfs fstatvfs geteuid getuid getgid getegid chown "
    "fchown fchmod nice openpty ttyname fork setsid killpg getpgid uname sysconf pread pwrite mkfifo sync getloadavg",
    socket: "AF_UNIX MSG_DONTWAIT SCM_RIGHTS",
    signal: "SIGHUP SIGKILL SIGSTOP SIGCONT SIGPIPE SIGALRM SIGUSR1 SIGCHLD SIGQUIT alarm setitimer pthread_sigmask",
    select: "poll POLLIN",
}
UNIX_MODULES = {"fcntl", "termios", "tty", "pty", "pwd", "grp", "resource", "syslog", "curses"}


class Without(types.ModuleType):
    def __init__(self, module, hidden):
        super().__init__(module.__name__)
        self._module, self._hidden = module, hidden

    def __getattr__(self, name):
        if name in self._hidden:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(self._module, name)


def open_no_folder(path, *arguments, **options):
    if Path(path).is_dir():
        raise PermissionError(errno.EACCES, "Permission denied", str(path))
    return os.open(path, *arguments, **options)


def no_link(*_arguments, **_options):
    raise OSError(errno.EINVAL, "A required privilege is not held by the client")


def become(platform):
    windows = platform == "win32"
    views = {
        module.__name__: Without(module, f"{LINUX_ONLY.get(module, '')} {UNIX_ONLY.get(module, '') * windows}".split())
        for module in (os, socket, signal, select, sys)
    }
    views["sys"].platform = platform
    if windows:
        views["os"].open, views["os"].name, Path.symlink_to = open_no_folder, "nt", no_link
        warnings.filterwarnings("error", category=EncodingWarning, module=r"edge\.")  # there the default is no UTF-8
    real_import = builtins.__import__

    def importing(name, globals=None, locals=None, fromlist=(), level=0):
        if (globals or {}).get("__name__", "").startswith("edge."):
            if windows and name.partition(".")[0] in UNIX_MODULES:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)
            if name in views:
                return views[name]
        return real_import(name, globals, locals, fromlist, level)

    builtins.__import__ = importing


if __name__ == "__main__":
    become(sys.argv.pop(1))
    warnings.filterwarnings("ignore", category=EncodingWarning, append=True)
    from edge.cli.main import main

    main()
