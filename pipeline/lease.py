"""Lets one driver at a time work on a run id, on stores that have no lock and no conditional write.

A driver writes a file of its own and then lists the others', so of two drivers at least one sees the other.
It rewrites the file every few seconds. A driver whose file has been taken away must write nothing more.
"""

import contextlib
import hashlib
import os
import secrets
import socket
import threading
import time

import psutil

from .errors import FinalRunError
from .folders import RunFolders
from .storage import Entry, Location
from .watcher import Watcher

BEAT_SECONDS = 5.0
STALE_SECONDS = 60.0
_SETTLE_SECONDS = 2.0


class InProgressError(FinalRunError):
    """Another driver holds the run."""


def _machine() -> str:
    """The same for two processes only if each can see the other's process id."""
    facts = [socket.gethostname()]
    with contextlib.suppress(OSError), open("/proc/sys/kernel/random/boot_id") as boot:
        facts += [boot.read(), os.readlink("/proc/self/ns/pid")]
    return hashlib.sha256("".join(facts).encode()).hexdigest()[:12]


def _is_running_here(name: str) -> bool | None:
    """Whether the driver of a lease file runs; None if it is not on this machine."""
    began, machine, pid, _ = name.split("-")
    if machine != _machine():
        return None
    try:
        process = psutil.Process(int(pid))
        is_same = process.create_time() < int(began) / 1e9 + 2  # Else the id has been used again.
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None


class Lease:
    def __init__(self, folders: RunFolders) -> None:
        self._folders = folders
        self.file = folders.drivers / f"{time.time_ns()}-{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def acquire(self, watcher: Watcher | None) -> None:
        """With a watcher, waits to learn whether a driver on another machine is dead. Else assumes not."""
        self.file.write(b"")
        began, first_seen, has_told = time.monotonic(), dict[Location, int](), False
        while rivals := self._living_rivals():
            for rival in rivals:
                has_beaten = first_seen.setdefault(rival.location, rival.modified_ns) != rival.modified_ns
                is_alive = has_beaten or _is_running_here(rival.location.name)
                # Of two that start together, the earlier gives the later a moment to withdraw.
                may_withdraw = rival.location > self.file and time.monotonic() - began < _SETTLE_SECONDS
                if watcher is None or (is_alive and not may_withdraw):
                    self.release()
                    raise InProgressError(
                        f"Run {self._folders.run_id} is in progress in another process. Wait for it to end, "
                        "or give another --run-id."
                    )
                if not is_alive and not has_told:
                    has_told = True
                    watcher.notice(
                        f"Waiting up to {STALE_SECONDS:.0f} s to see if the run's last driver is dead."
                    )
            time.sleep(0.5)
            self.file.write(b"")
        self._heart.start()

    def _living_rivals(self) -> list[Entry]:
        """Removes the dead. Ages are by the store's clock, so the drivers' clocks need not agree."""
        entries = {entry.location: entry for entry in self._folders.drivers.files()}
        if (own := entries.pop(self.file, None)) is None:
            raise lost_error(self._folders)
        living = []
        for entry in entries.values():
            if RunFolders.is_lease(entry.location.name):
                is_running = _is_running_here(entry.location.name)
                is_fresh = own.modified_ns - entry.modified_ns < STALE_SECONDS * 1e9
                if is_running or (is_running is None and is_fresh):
                    living.append(entry)
                else:
                    entry.location.delete()
        return living

    def _beat(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                if self.file.entry() is None:
                    return
                if not self._released.is_set():
                    self.file.write(b"")

    def require_held(self) -> None:
        if self.file.entry() is None:
            raise lost_error(self._folders)

    def release(self) -> None:
        self._released.set()
        if self._heart.is_alive():
            self._heart.join(1)
        with contextlib.suppress(OSError):
            self.file.delete()
            self._folders.drivers.delete_if_empty()
            self._folders.work.delete_if_empty()


def lost_error(folders: RunFolders) -> InProgressError:
    return InProgressError(
        f"This driver's claim on run {folders.run_id} is not in {folders.drivers}. Another driver has taken "
        "the run over, or the workers do not see the same --out as the driver. Nothing was committed."
    )
