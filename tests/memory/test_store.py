import sqlite3

import pytest

from memory.home import Memory
from memory.store import FILE_NAME
from robot.errors import BadInput, Unavailable


def test_notes_last_across_a_restart(tmp_path):
    first = Memory(tmp_path / "my memory é")
    first.notes.put("world'; --", {"tick": 3})
    first.close()
    second = Memory(tmp_path / "my memory é")
    assert second.notes.get("world'; --") == {"tick": 3}
    second.close()


def test_a_failure_undoes_the_whole_transaction(memory):
    with pytest.raises(ZeroDivisionError), memory.store.transaction():
        memory.notes.put("half", 1)
        memory.notes.put("done", 1 / 0)
    assert memory.notes.get("half") is None


def test_a_second_holder_is_refused(memory):
    with pytest.raises(Unavailable, match="Another Errand"):
        Memory(memory.folder)


def test_a_full_disk_is_named_and_loses_nothing(memory):
    memory.notes.put("kept", 1)
    memory.store.query("PRAGMA max_page_count=1")
    with pytest.raises(Unavailable, match="disk is full"):
        memory.notes.put("large", "x" * 1_000_000)
    assert memory.notes.get("kept") == 1


def spoil_with_text(path):
    path.write_text("not a database " * 100)


def make_newer(path):
    Memory(path.parent).close()
    with sqlite3.connect(path) as db:
        db.execute("PRAGMA user_version=99")
    db.close()


def make_foreign(path):
    with sqlite3.connect(path) as db:
        db.execute("CREATE TABLE recipes (name)")
    db.close()


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [(spoil_with_text, "damaged"), (make_newer, "newer"), (make_foreign, "not an Errand")],
)
def test_a_file_that_cannot_be_used_is_named_and_left_alone(tmp_path, prepare, cause):
    prepare(tmp_path / FILE_NAME)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(BadInput, match=cause):
        Memory(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before
