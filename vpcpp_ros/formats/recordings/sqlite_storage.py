"""A bag file in SQLite, read by row number so that damaged pages can be stepped over."""

import contextlib
import sqlite3
from array import array
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vpcpp_ros.formats.recordings.storage import Channel, Raw, Storage

MAGIC = b"SQLite format 3\0"
_BATCH = 500
_HEADS = (
    "SELECT id, topic_id, timestamp FROM messages WHERE id >= ? "
    "AND typeof(topic_id) = 'integer' AND typeof(timestamp) = 'integer' ORDER BY id"
)
# No row is stored in fewer bytes, which bounds the search for rows beyond damage.
_LEAST_ROW_BYTES = 16


class SqliteStorage(Storage):
    """Raises sqlite3.Error when not even the topics can be read. A copy may be `writable`."""

    format = "sqlite3"

    def __init__(self, path: Path, writable: bool = False) -> None:
        super().__init__()
        # Even a read-only connection makes journal files beside the bag; an immutable one does not.
        uri = path.resolve().as_uri() + ("" if writable else "?immutable=1")
        self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        self._db.text_factory = lambda text: text.decode("utf-8", "replace")
        try:
            # This makes SQLite open a file that is shorter than its header says.
            self._db.execute("PRAGMA writable_schema = ON")
            self._names = self._read_topics()
        except (sqlite3.Error, UnicodeError):
            self._db.close()
            raise
        heads = self._read_heads(path.stat().st_size // _LEAST_ROW_BYTES)
        heads = heads[np.isin(heads[:, 1], list(self._names))]
        self._heads = heads[np.argsort(heads[:, 2], kind="stable")]
        if len(heads):
            self.start_ns, self.end_ns = self._heads[[0, -1], 2].tolist()
        for number, count in zip(*np.unique(heads[:, 1], return_counts=True), strict=True):
            self.counts[self._names[number]] += int(count)

    def close(self) -> None:
        self._db.close()

    def messages(self, topics: Collection[str]) -> Iterator[Raw]:
        numbers = [number for number, name in self._names.items() if name in topics]
        heads = self._heads[np.isin(self._heads[:, 1], numbers)]
        for first in range(0, len(heads), _BATCH):
            batch = heads[first : first + _BATCH].tolist()
            found = self._read_data([row for row, _, _ in batch])
            for row, number, time_ns in batch:
                if isinstance(found.get(row), bytes):
                    yield Raw(time_ns, self._names[number], found[row])
                else:
                    self.lost_ns.add((time_ns, time_ns))

    def _read_topics(self) -> dict[int, str]:
        definitions = {}
        with contextlib.suppress(sqlite3.Error):  # Bags have had this table since Iron.
            query = (
                "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
            )
            definitions = {row[0]: Channel(*map(str, row)) for row in self._db.execute(query)}
        names = {}
        for number, name, type_name in self._db.execute("SELECT id, name, type FROM topics"):
            names[number] = str(name)
            self.channels[str(name)] = definitions.get(type_name, Channel(str(type_name)))
        return names

    def _read_heads(self, most_rows: int) -> Any:
        """Rows of (row number, topic, time)."""
        heads = array("q")
        row, failures = 0, 0
        while failures == 0 or row - (heads[-3] if heads else 0) < most_rows:
            try:
                for head in self._db.execute(_HEADS, (row,)):
                    if head[0] < row:
                        raise sqlite3.DatabaseError("rows are out of order")
                    if failures:
                        self.lost_ns.add((heads[-1] if heads else head[2], head[2]))
                    heads.extend(head)
                    row, failures = head[0] + 1, 0
                break
            except (sqlite3.Error, OverflowError):
                failures += 1
                row += 1 + failures // 16
        self.cut_short = failures > 0
        return np.array(heads, np.int64).reshape(-1, 3)

    def _read_data(self, rows: list[int]) -> dict[int, Any]:
        try:
            query = f"SELECT id, data FROM messages WHERE id IN ({','.join('?' * len(rows))})"
            return dict(self._db.execute(query, rows))
        except (sqlite3.Error, MemoryError):
            if len(rows) == 1:
                return {}
            half = len(rows) // 2
            return self._read_data(rows[:half]) | self._read_data(rows[half:])
