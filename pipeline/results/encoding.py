"""Encodes every result table as Parquet, with checksums."""

import io

import pyarrow as pa
import pyarrow.parquet as pq

from ..storage.checked_parquet import seal

FORMAT_VERSION = 1
ORDERS_ONLY_FORMAT = 2
"""Marks the record of a run that stores only its orders, which the first release would misread."""
ROW_GROUP = 1 << 18


class ParquetEncoder:
    """Encodes a file's rows as they come, so that they need not all be in memory at once.

    The Arrow schema is left out, so dictionary columns are read as text.
    """

    def __init__(self, schema: pa.Schema) -> None:
        repeated = [field.name for field in schema if not pa.types.is_floating(field.type)]
        self._file, self._waiting = io.BytesIO(), list[pa.Table]()
        self._writer = pq.ParquetWriter(
            self._file,
            schema,
            store_schema=False,
            compression="snappy",
            write_page_checksum=True,
            write_batch_size=1 << 14,  # Statistics are gathered anew for each batch.
            use_dictionary=repeated,
            write_statistics=[name for name in ("scenario", "sku", "status") if name in repeated],
        )

    def add(self, rows: pa.Table) -> None:
        """Add rows. They are held until they fill half a row group, since small ones are slow to read."""
        self._waiting.append(rows)
        if 2 * sum(map(len, self._waiting)) >= ROW_GROUP:
            self._encode_waiting()

    def finish(self, metadata: dict[str, str] | None = None) -> bytes:
        """Return the whole file."""
        self._encode_waiting()
        version = {"lotwise.format_version": str(FORMAT_VERSION)}
        self._writer.add_key_value_metadata(version | (metadata or {}))
        self._writer.close()
        seal(self._file)
        return self._file.getvalue()

    def _encode_waiting(self) -> None:
        if self._waiting:
            self._writer.write_table(pa.concat_tables(self._waiting).unify_dictionaries(), ROW_GROUP)
            self._waiting = []


def parquet_bytes(table: pa.Table, metadata: dict[str, str] | None = None) -> bytes:
    """Return a whole table as a file."""
    encoder = ParquetEncoder(table.schema)
    encoder.add(table)
    return encoder.finish(metadata)
