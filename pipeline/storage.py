"""Files and folders. A location is only text, so it can be sent to a worker."""

import contextlib
import os
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.fs

from .errors import InputError

_LOCAL = pa.fs.LocalFileSystem()


class Entry(NamedTuple):
    """A file as it was when listed. A new size or time of change means a new version."""

    location: "Location"
    size: int
    modified_ns: int


@dataclass(frozen=True, order=True)
class Location:
    path: str

    @staticmethod
    def parse(text: str | os.PathLike[str]) -> "Location":
        text = os.fspath(text)
        if text.startswith("file://"):
            return Location(pa.fs.FileSystem.from_uri(text)[1])
        if "://" in text:
            raise InputError(f"{text.partition('://')[0]}:// is not supported. Give a local path.")
        return Location(os.path.abspath(os.path.expanduser(text)))

    def __str__(self) -> str:
        return self.path

    def __truediv__(self, name: str) -> "Location":
        return Location(f"{self.path.rstrip('/')}/{name}")

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    def below(self, folder: "Location") -> str | None:
        """The path from `folder` to here, or None if this lies elsewhere."""
        prefix = folder.path.rstrip("/") + "/"
        return self.path.removeprefix(prefix) if self.path.startswith(prefix) else None

    def entry(self) -> Entry | None:
        info = _LOCAL.get_file_info(self.path)
        return Entry(self, info.size, info.mtime_ns) if info.is_file else None

    def is_folder(self) -> bool:
        return bool(_LOCAL.get_file_info(self.path).type == pa.fs.FileType.Directory)

    def children(self) -> list["Location"]:
        return sorted(Location(info.path) for info in self._list(recursive=False))

    def files(self) -> list[Entry]:
        """Every file in or below this folder, in order."""
        found = self._list(recursive=True)
        return sorted(Entry(Location(info.path), info.size, info.mtime_ns) for info in found if info.is_file)

    def _list(self, recursive: bool) -> list[Any]:
        return list(_LOCAL.get_file_info(pa.fs.FileSelector(self.path, True, recursive)))

    def open(self) -> pa.NativeFile:
        return _LOCAL.open_input_file(self.path)

    def read(self) -> bytes:
        with self.open() as file:
            return bytes(file.read())

    def write(self, data: bytes | pa.Buffer) -> None:
        """Readers see the whole file or none of it, even if two writers race."""
        folder = os.path.dirname(self.path)
        os.makedirs(folder, exist_ok=True)
        draft = os.path.join(folder, f".{uuid.uuid4().hex}.tmp")
        try:
            with open(draft, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, self.path)
        except BaseException:
            with contextlib.suppress(OSError):
                os.remove(draft)
            raise

    def delete(self) -> None:
        """Remove the file, if it is there."""
        with contextlib.suppress(FileNotFoundError):
            os.remove(self.path)

    def delete_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            os.rmdir(self.path)


def delete_all(files: Iterable[Location]) -> None:
    for file in files:
        file.delete()
