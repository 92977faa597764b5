"""All that differs between Windows, macOS and Linux: paths, files in use, child processes and signals."""

import contextlib
import ntpath
import os
import platform
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from .errors import InputError

IS_WINDOWS = sys.platform == "win32"
CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and the system libraries of macOS may crash after one."""
STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
)
"""The requests to stop. Windows has Ctrl-Break in place of SIGTERM, which no process there can catch."""
_IN_USE_SECONDS = 2.0


def has_glibc() -> bool:
    """Return whether memory comes from the GNU C library, which the environment can tune."""
    return sys.platform == "linux" and platform.libc_ver()[0] == "glibc"


def is_drive_path(text: str) -> bool:
    """Return whether a text such as C://data is a path here, though it looks like a URI."""
    return IS_WINDOWS and re.match(r"[A-Za-z]:[/\\]", text) is not None


def with_slashes(text: str) -> str:
    """Return a path with forward slashes only. Elsewhere than on Windows, a backslash is part of a name."""
    return text.replace("\\", "/") if IS_WINDOWS else text


def absolute_path(text: str) -> str:
    """Return a local path in the form in which Arrow lists it, such as C:/data/in or //server/share/in."""
    if not IS_WINDOWS:
        return os.path.abspath(os.path.expanduser(text))
    text = text[1:] if text.startswith("/") and is_drive_path(text[1:]) else text  # What is left of a URI.
    path = with_slashes(ntpath.abspath(ntpath.expanduser(text)))
    path = re.sub(r"^//\?/(?=[A-Za-z]:)", "", re.sub(r"(?i)^//\?/UNC/", "//", path))
    return path[0].upper() + path[1:]


def path_of_uri(uri: str) -> str:
    """Return the path that file:/PATH or file://HOST/PATH names. Only Windows can reach another host."""
    found = re.fullmatch(r"(?s)file:(?://([^/]*))?(/.*)", with_slashes(uri))
    host, path = found.groups("") if found else ("", "")
    if host.lower() == "localhost":
        host = ""
    elif not host and path.startswith("//") and not uri.startswith("file:////"):
        path = ""  # A host with no path, as in file://out.
    if not path or (host and not IS_WINDOWS):
        raise InputError(f"{uri} is not usable. Give a plain path, or file:///PATH.")
    path = unquote(path)
    if not IS_WINDOWS:
        return "/" + path.lstrip("/")
    if not host:
        return path
    return host + path if is_drive_path(host + path) else f"//{host}{path}"


def replace_file(source: str, target: str) -> None:
    """Move a file over another in one step."""
    _when_not_in_use(target, lambda: os.replace(source, target))


def remove_file(path: str) -> None:
    """Delete a file."""
    _when_not_in_use(path, lambda: os.remove(path))


def _when_not_in_use(path: str, change: Callable[[], None]) -> None:
    """Windows refuses to change a file that is open. A virus scanner soon lets go of it; Excel does not."""
    deadline = time.monotonic() + _IN_USE_SECONDS
    while True:
        try:
            return change()
        except PermissionError:
            if not IS_WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise PermissionError(
                    f"{path} is open in another program, such as Excel, or is read-only. Close it, and "
                    "repeat the command"
                ) from None
        time.sleep(0.05)


def start_child(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[Any]":
    """Run a module in a Python of its own, out of reach of the Ctrl-C that is meant for this process.

    In a virtual environment on Windows, the result is a launcher, whose process id is not that Python's.
    """
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], **options)


def kill_with_helpers(child: "subprocess.Popen[Any]") -> None:
    """Kill a process of `start_child`, and the helpers that it started.

    Do not call this long after the process has ended, since another may have its id by then.
    """
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # None of them is left.
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()


def ask_to_stop(child: "subprocess.Popen[Any]") -> None:
    """Send one of the `STOP_SIGNALS` to a process of `start_child`, so that it can clean up."""
    if sys.platform == "win32":
        with contextlib.suppress(OSError):  # A service has no console to carry the event.
            child.send_signal(signal.CTRL_BREAK_EVENT)
            return
    child.terminate()


def take_standard_input() -> int:
    """Return a new descriptor for standard input, and leave the null device in its place.

    On Windows, loading NumPy examines standard input, and hangs while another thread waits to read from it.
    """
    taken = os.dup(0)
    _point_at_null(0, os.O_RDONLY)
    return taken


def discard_output(descriptor: int) -> None:
    """Point a broken standard output or error at the null device, so that Python can flush it at exit."""
    _point_at_null(descriptor, os.O_WRONLY)


def _point_at_null(descriptor: int, mode: int) -> None:
    null = os.open(os.devnull, mode)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
