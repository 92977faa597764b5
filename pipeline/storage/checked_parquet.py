"""Protects every byte of a result file with a checksum, and reads only bytes that match theirs.

Parquet's own checksums cover the contents of pages, but not their headers or the footer. So a *seal* goes
between the last page and the footer, where other readers do not look:

    pages | a CRC-32 of each 64 KiB of them | their length | a CRC-32 of the footer | LOTWISE1 | footer

A file without a seal, from the first release or rewritten by another tool, is read without these checks.
"""

import contextlib
import io
import struct
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from .location import Location

_BLOCK = 1 << 16
_MARK = b"LOTWISE1"
_SEAL_END = struct.Struct("<QI8s")
_FILE_END = struct.Struct("<I4s")
"""Every Parquet file ends with the length of its footer and PAR1."""


def seal(parquet: io.BytesIO) -> None:
    """Add a seal to a Parquet file in memory. Only its footer is moved."""
    with parquet.getbuffer() as data:
        length = len(data) - _FILE_END.size - _FILE_END.unpack(data[-_FILE_END.size :])[0]
        sums = [zlib.crc32(data[at : min(at + _BLOCK, length)]) for at in range(0, length, _BLOCK)]
        footer = bytes(data[length:])
    parquet.seek(length)
    parquet.write(np.array(sums, "<u4").tobytes())
    parquet.write(_SEAL_END.pack(length, zlib.crc32(footer), _MARK) + footer)


def damaged(file: Location, remedy: str) -> InputError:
    return InputError(f"{file} is missing or damaged. Restore it, or {remedy}.")


@contextlib.contextmanager
def open_checked(file: Location, remedy: str = "plan again") -> Iterator["CheckedParquet"]:
    """Open a result file. Raises an `InputError` that names it if it is missing or its footer is damaged.

    `remedy` is what that error offers to a user who cannot restore the file.
    """
    try:
        opened = file.open()
    except FileNotFoundError:
        raise damaged(file, remedy) from None
    with opened:
        yield CheckedParquet(file, opened, remedy)


class CheckedParquet:
    """Fetches the blocks that a read needs into a copy of the file, and checks them before Arrow reads."""

    def __init__(self, file: Location, opened: pa.NativeFile, remedy: str) -> None:
        self._file, self._opened, self._size, self._remedy = file, opened, opened.size(), remedy
        copy = pa.allocate_buffer(self._size)
        self._bytes = memoryview(copy).cast("B")
        self._is_fetched = np.zeros(-(-self._size // _BLOCK), np.bool_)
        self._pages, self._sums = self._read_seal()
        with self._decoding():
            self._parquet = pq.ParquetFile(
                pa.BufferReader(copy), pre_buffer=False, page_checksum_verification=True
            )
            self.metadata = self._parquet.metadata
            self.names: list[str] = self._parquet.schema_arrow.names

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        """Return the rows of the whole file."""
        self.check_pages()
        with self._decoding():
            return self._parquet.read(columns, use_threads=self._size > _BLOCK).replace_schema_metadata()

    def read_row_group(self, group: int, columns: Sequence[str]) -> pa.Table:
        """Return some columns of one row group. The file must have no nested column."""
        spans = []
        with self._decoding():
            for name in columns:
                chunk = self.metadata.row_group(group).column(self.names.index(name))
                start = chunk.dictionary_page_offset if chunk.has_dictionary_page else chunk.data_page_offset
                spans.append((start, start + chunk.total_compressed_size))
        self._check(self._fetch(spans))
        with self._decoding():
            return self._parquet.read_row_group(group, list(columns)).replace_schema_metadata()

    def check_pages(self) -> None:
        """Check all of the file."""
        self._check(self._fetch([(0, self._size)]))

    def _read_seal(self) -> tuple[int, list[int]]:
        """Check the footer, and return the length of the pages and their checksums, if the file has any."""
        self._require(self._size > _FILE_END.size)
        self._fetch([(self._size - _BLOCK, self._size)])
        footer = self._size - _FILE_END.size - _FILE_END.unpack(self._bytes[-_FILE_END.size :])[0]
        self._require(footer >= 0)
        end = footer - _SEAL_END.size
        self._fetch([(end, self._size)])
        if end < 0 or self._bytes[footer - len(_MARK) : footer] != _MARK:
            return 0, []
        pages, footer_sum, _ = _SEAL_END.unpack(self._bytes[end:footer])
        self._require(
            zlib.crc32(self._bytes[footer:]) == footer_sum and pages + 4 * -(-pages // _BLOCK) == end
        )
        self._fetch([(pages, end)])
        return pages, np.frombuffer(self._bytes[pages:end], "<u4").tolist()

    def _fetch(self, spans: Sequence[tuple[int, int]]) -> list[int]:
        """Return the blocks that hold these ranges of bytes. Those not yet fetched are read, run by run."""
        is_wanted = np.zeros_like(self._is_fetched)
        for start, stop in spans:
            is_wanted[max(start, 0) // _BLOCK : -(-stop // _BLOCK)] = True
        is_missing = is_wanted & ~self._is_fetched
        if is_missing.any():
            edges = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)) * _BLOCK
            for start, stop in np.minimum(edges, self._size).reshape(-1, 2).tolist():
                self._opened.seek(start)
                self._require(self._opened.readinto(self._bytes[start:stop]) == stop - start)
            self._is_fetched |= is_missing
        return list(np.flatnonzero(is_wanted).tolist())

    def _check(self, blocks: list[int]) -> None:
        pages = self._bytes[: self._pages]
        for k in blocks:
            if k < len(self._sums):
                self._require(zlib.crc32(pages[k * _BLOCK : (k + 1) * _BLOCK]) == self._sums[k])

    def _require(self, holds: bool) -> None:
        if not holds:
            raise damaged(self._file, self._remedy)

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[None]:
        """Arrow reads only from memory here, so even an OSError means that the bytes are wrong."""
        try:
            yield
        except (pa.ArrowException, OSError, ValueError) as error:
            if isinstance(error, MemoryError):
                raise
            raise damaged(self._file, self._remedy) from None
