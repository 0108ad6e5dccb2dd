"""Streams the messages out of bag files from front to back.

A recorder writes its index last, so a bag that was cut short has none, and readers that go by the index
refuse it whole. Some old ROS 1 bags also have indices that those readers reject.
"""

import bz2
import io
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader, breakup_chunk

from robot.errors import BadInput

MAX_RECORD_BYTES = 2**29
MAX_PACKING = 200  # how many times its size a file may unpack to, once past the size of a record
ROS1_MARK, MCAP_MARK, SQLITE_MARK, ZSTD_MARK = (
    b"#ROSBAG V2.0\n",
    b"\x89MCAP0",
    b"SQLite format 3",
    b"\x28\xb5\x2f\xfd",
)
_MESSAGE, _INDEX, _CHUNK, _CHUNK_INFO, _CONNECTION = (bytes([code]) for code in (2, 4, 5, 6, 7))
_DAMAGE = (
    EOFError,
    OSError,
    ValueError,
    KeyError,
    OverflowError,  # this and the next: a damaged length
    MemoryError,
    RuntimeError,
    struct.error,
    McapError,
    zstandard.ZstdError,
)


class RawMessage(NamedTuple):
    topic: str
    kind: str  # the message type, without its package
    encoding: str  # "ros1" or "cdr"
    logged: float
    data: bytes


class BagFile:
    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.damaged = False
        self._path = path
        if self._head().startswith(ZSTD_MARK):
            self._unpack()
        readers: dict[bytes, Callable[[], Iterator[RawMessage]]] = {
            ROS1_MARK: self._ros1,
            MCAP_MARK: self._mcap,
            SQLITE_MARK: self._sqlite,
        }
        reader = next((reader for mark, reader in readers.items() if self._head().startswith(mark)), None)
        if reader is None:
            raise BadInput(f"{path} is not a ROS 1 bag (format 2.0), an MCAP file or a ROS 2 SQLite bag.")
        self._reader = reader

    def messages(self, topics: Collection[str] | None = None) -> Iterator[RawMessage]:
        """All that is whole. If anything was not, `damaged` is set by the end."""
        try:
            yield from (message for message in self._reader() if topics is None or message.topic in topics)
        except (*_DAMAGE, sqlite3.DatabaseError):
            self.damaged = True

    def _head(self) -> bytes:
        with self._path.open("rb") as file:
            return file.read(16)

    def _unpack(self) -> None:
        """rosbag2 can compress each file as a whole. The copy goes when this object does."""
        self._scratch = tempfile.TemporaryDirectory(prefix="errand-")
        packed, self._path = self._path, Path(self._scratch.name, "bag")
        limit = max(MAX_RECORD_BYTES, MAX_PACKING * packed.stat().st_size)
        try:
            with zstandard.open(packed) as source, self._path.open("wb") as target:
                while target.write(source.read(2**16)):
                    if target.tell() > limit:
                        raise BadInput(f"{packed} unpacks to over the limit of {MAX_PACKING} times its size.")
        except zstandard.ZstdError:
            self.damaged = True
        except OSError as error:
            raise BadInput(f"Cannot unpack {packed} in {tempfile.gettempdir()}: {error.strerror}.") from error

    def _ros1(self) -> Iterator[RawMessage]:
        connections: dict[bytes, tuple[str, str]] = {}
        with self._path.open("rb") as file:
            file.seek(len(ROS1_MARK))
            closed = False
            for header, data in self._ros1_records(file):
                closed |= header["op"] == _CHUNK_INFO
                if header["op"] == _CONNECTION:
                    connections[header["conn"]] = (
                        _topic(header["topic"].decode()),
                        _kind(_fields(data)["type"].decode()),
                    )
                elif header["op"] == _MESSAGE and header["conn"] in connections:
                    seconds, nanoseconds = struct.unpack("<II", header["time"])
                    yield RawMessage(*connections[header["conn"]], "ros1", seconds + nanoseconds * 1e-9, data)
            self.damaged |= bool(connections) and not closed

    def _ros1_records(self, stream: BinaryIO) -> Iterator[tuple[dict[str, bytes], bytes]]:
        """With each chunk opened out into its records."""
        while start := stream.read(4):
            header = _fields(stream.read(_length(start)))
            size = _length(stream.read(4))
            if header["op"] == _CHUNK and header["compression"] == b"none":
                continue  # its records follow as they are, even if its size was never filled in
            if header["op"] == _INDEX:
                size = 12 * _length(header["count"])  # the first recorders overstated it
            data = stream.read(size)
            if header["op"] == _CHUNK:
                unpacker = (
                    bz2.BZ2Decompressor()
                    if header["compression"] == b"bz2"
                    else lz4.frame.LZ4FrameDecompressor()
                )
                try:
                    yield from self._ros1_records(io.BytesIO(unpacker.decompress(data, MAX_RECORD_BYTES)))
                except _DAMAGE:
                    self.damaged = True
            elif len(data) == size:
                yield header, data
            if len(data) < size:
                raise EOFError

    def _mcap(self) -> Iterator[RawMessage]:
        kinds: dict[int, str] = {}
        channels: dict[int, tuple[str, str, str]] = {}
        for record in self._mcap_records():
            if isinstance(record, records.Message) and record.channel_id in channels:
                yield RawMessage(*channels[record.channel_id], record.log_time * 1e-9, record.data)
            elif isinstance(record, records.Schema):
                kinds[record.id] = _kind(record.name)
            elif isinstance(record, records.Channel):
                channels[record.id] = (
                    _topic(record.topic),
                    kinds.get(record.schema_id, ""),
                    record.message_encoding,
                )

    def _mcap_records(self) -> Iterator[records.McapRecord]:
        with self._path.open("rb") as file:
            start = len(MCAP_MARK) + 2
            try:
                for record in StreamReader(
                    file, emit_chunks=True, record_size_limit=MAX_RECORD_BYTES
                ).records:
                    if isinstance(record, records.Chunk):
                        yield from self._mcap_chunk(record)
                    else:
                        yield record
                    start = file.tell()
            except _DAMAGE:
                self.damaged = True
                file.seek(start)
                yield from _cut_chunk(file)

    def _mcap_chunk(self, chunk: records.Chunk) -> list[records.McapRecord]:
        try:
            if chunk.uncompressed_size <= MAX_RECORD_BYTES:
                return breakup_chunk(chunk, validate_crc=True)
        except _DAMAGE:
            pass
        self.damaged = True
        return []

    def _sqlite(self) -> Iterator[RawMessage]:
        # A recorder that was killed leaves its last messages in a write-ahead log.
        mode = "mode=ro" if Path(f"{self._path}-wal").exists() else "immutable=1"
        with closing(sqlite3.connect(f"{self._path.resolve().as_uri()}?{mode}", uri=True)) as db:
            db.execute("PRAGMA writable_schema=ON")  # else a file shorter than its header says is refused
            views = db.execute("SELECT lower(name) FROM sqlite_master WHERE type = 'view'").fetchall()
            if ("topics",) in views or ("messages",) in views:
                raise ValueError("a view in place of a table could run for ever")
            topics = {
                number: (_topic(name), _kind(kind), encoding)
                for number, name, kind, encoding in db.execute(
                    "SELECT id, name, type, serialization_format FROM topics"
                )
            }
            for topic, logged, data in db.execute(
                "SELECT topic_id, timestamp, data FROM messages NOT INDEXED"
            ):
                if topic in topics and isinstance(logged, int) and isinstance(data, bytes):
                    yield RawMessage(*topics[topic], logged * 1e-9, data)


def _cut_chunk(file: BinaryIO) -> Iterator[records.McapRecord]:
    """The whole records at the start of an MCAP chunk that was cut short. Running out raises."""
    opcode, length = struct.unpack("<BQ28xI", file.read(41))[::2]
    if opcode != 6 or length > 8:
        return
    compression = file.read(length + 8)[:length]
    data = file.read(MAX_RECORD_BYTES)
    if compression == b"zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(MAX_RECORD_BYTES)
    elif compression == b"lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, MAX_RECORD_BYTES)
    whole = 0
    while whole + 9 <= len(data) and (end := whole + 9 + struct.unpack_from("<Q", data, whole + 1)[0]) <= len(
        data
    ):
        whole = end
    yield from StreamReader(io.BytesIO(data[:whole]), skip_magic=True).records


def _length(four_bytes: bytes) -> int:
    (length,) = struct.unpack("<I", four_bytes)
    if length > MAX_RECORD_BYTES:
        raise ValueError("a record is too long")
    return int(length)


def _fields(data: bytes) -> dict[str, bytes]:
    fields, start = {}, 0
    while start < len(data):
        end = start + 4 + _length(data[start : start + 4])
        name, value = data[start + 4 : end].split(b"=", 1)
        fields[name.decode()], start = value, end
    return fields


def _topic(name: str) -> str:
    return "/" + str(name).strip("/")


def _kind(name: str) -> str:
    """Only the standard packages' types are meant; another package's `Image` keeps its full name."""
    package, _, kind = str(name).replace("/msg/", "/").partition("/")
    if package in ("tf", "tf2_msgs") and kind.lower() == "tfmessage":
        return "TFMessage"
    return kind if package in ("sensor_msgs", "nav_msgs") else name
