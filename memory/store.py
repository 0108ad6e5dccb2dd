"""The SQLite file: opening it safely, its schema version, and transactions."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from robot.errors import BadInput, ErrandError, Unavailable

FILE_NAME = "memory.sqlite"
SCHEMA_VERSION = 1
APPLICATION_ID = int.from_bytes(b"ERND")


def hold_folder(folder: Path) -> ExitStack:
    """Keep other processes out of a memory folder until the result is closed."""
    held = ExitStack()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held.enter_context(FileLock(folder / "memory.lock", timeout=0, thread_local=False))
    except Timeout as error:
        raise Unavailable(
            f"Another Errand is using the memory in {folder}; close it, or choose another with --memory."
        ) from error
    except OSError as error:
        raise BadInput(f"Cannot keep a memory in {folder}: {error.strerror}.") from error
    return held


def format_version(db: sqlite3.Connection, path: Path) -> int:
    """0 for an empty database. One that this Errand must not touch is refused."""
    version, has_tables, owner = (
        int(db.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("user_version", "schema_version", "application_id")
    )
    if has_tables and owner != APPLICATION_ID:
        raise BadInput(f"{path} is not an Errand memory, and was left as it is.")
    if version > SCHEMA_VERSION:
        raise BadInput(
            f"{path} was written by a newer Errand (format {version}, and this one reads up to "
            f"{SCHEMA_VERSION}); upgrade Errand to open it."
        )
    return version


class Store:
    """One connection that all threads share. One process at a time may hold a memory."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.lock = threading.RLock()
        self.rollbacks = 0  # a cache over the tables is stale once this has changed
        self._depth = 0
        self._owner = hold_folder(folder)
        try:
            with self._explained():
                self._db = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
                self._prepare()
        except ErrandError:
            self._owner.close()
            raise

    def query(self, sql: str, values: Sequence[Any] = ()) -> list[sqlite3.Row]:
        with self.lock, self._explained():
            return self._db.execute(sql, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing. Transactions nest, and only the outermost one commits."""
        with self.lock, self._explained():
            name = f"level{self._depth}"
            self._db.execute(f"SAVEPOINT {name}")
            self._depth += 1
            try:
                yield self._db
                self._db.execute(f"RELEASE {name}")
            except BaseException:
                self.rollbacks += 1
                # A full disk ends the transaction by itself.
                if self._db.in_transaction:
                    self._db.execute(f"ROLLBACK TO {name}")
                    self._db.execute(f"RELEASE {name}")
                raise
            finally:
                self._depth -= 1

    def scrub(self) -> None:
        """Leave no trace of deleted rows in the write-ahead log."""
        self.query("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        with self.lock:
            self._db.close()
            self._owner.close()

    def _prepare(self) -> None:
        self._db.row_factory = sqlite3.Row
        version = format_version(self._db, self.path)
        for setting in ("journal_mode=WAL", "synchronous=NORMAL", "foreign_keys=ON", "secure_delete=ON"):
            self._db.execute(f"PRAGMA {setting}")
        for step in range(version + 1, SCHEMA_VERSION + 1):
            self._migrate_to(step)

    def _migrate_to(self, version: int) -> None:
        """Run the scripts in `schema/v<version>`, which build on the version before."""
        scripts = sorted((files("memory") / "schema" / f"v{version}").iterdir(), key=str)
        body = "\n".join(script.read_text("utf-8") for script in scripts)
        self._db.executescript(
            f"BEGIN; {body}\nPRAGMA application_id={APPLICATION_ID}; PRAGMA user_version={version}; COMMIT;"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise BadInput(
                    f"The memory {self.path} is damaged and was left as it is; run `errand memory restore`, "
                    "or choose another folder with --memory."
                ) from error
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise Unavailable(f"Cannot write to {self.path}: the disk is full or failing.") from error
            if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
                raise BadInput(f"Cannot write to {self.path}: it is read-only or not a file.") from error
            raise
