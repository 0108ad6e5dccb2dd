import pytest

from robot.errors import BadInput
from robot.textfiles import read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(f"café{line_end}two{line_end}".encode(encoding))
    assert read_text(tmp_path / "a") == "café\ntwo\n"


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a").write_bytes("one\ncafé\n".encode("cp1252"))
    with pytest.raises(BadInput, match=r"Line 2 .* UTF-8"):
        read_text(tmp_path / "a")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_text("x" * 11)
    with pytest.raises(BadInput, match="limit of 10"):
        read_text(tmp_path / "a", 10)
