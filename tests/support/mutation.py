"""Seeded damage to sample inputs: to their bytes, their lines, and their words and numbers."""

import re

AWKWARD = (
    *(b"", b"0", b"-1", b"-0.0", b"nan", b"inf", b"1e308", b"-1e8", b"1e5", b"1e-320", b"9" * 5000, b"0,5"),
    *(b"true", b"null", b"[]", b"{}", b"[[1], 2]", b'""', b"*a", b"&a", b"~nobody/x", b"..", b"\\u0000"),
    *(b"\0", b"\xff", "²".encode(), "٣".encode(), "İ".encode(), b"x" * 300),
)


def mutated(data, dice):
    for _ in range(dice.choice((1, 1, 2, 4))):
        data = dice.choice((_word, _number, _number, _line, _bytes))(data, dice)
    return data


def overwritten(data, dice):
    """For binary files, in which nothing must shift."""
    data = bytearray(data)
    for _ in range(dice.choice((1, 2, 8))):
        patch = dice.choice((dice.randbytes(1), dice.randbytes(8), b"\xff" * 4, bytes(8), b"\x7f"))
        start = dice.randrange(len(data) - len(patch))
        data[start : start + len(patch)] = patch
    return bytes(data)


def _swapped(pattern, data, dice):
    """In one line, so that long lines do not take all the damage, and most often near its ends."""
    lines = data.split(b"\n")
    row = dice.randrange(len(lines))
    if found := list(re.finditer(pattern, lines[row])):
        chosen = dice.choice(found[:9] + found[-9:] if dice.random() < 0.7 else found)
        new = dice.choice(AWKWARD if dice.random() < 0.8 else re.findall(pattern, data))
        lines[row] = lines[row][: chosen.start()] + new + lines[row][chosen.end() :]
    return b"\n".join(lines)


def _word(data, dice):
    return _swapped(rb"[\w.-]+|\[.*\]", data, dice)


def _number(data, dice):
    return _swapped(rb"-?\d[\d.]*", data, dice)


def _line(data, dice):
    lines = data.split(b"\n")
    line = lines.pop(dice.randrange(len(lines)))
    for _ in range(dice.randrange(3)):
        lines.insert(dice.randrange(len(lines) + 1), line)
    return b"\n".join(lines)


def _bytes(data, dice):
    start = dice.randrange(len(data) + 1)
    rest = data[start + dice.choice((0, 1, 20, len(data))) :]
    return data[:start] + dice.randbytes(dice.randrange(3)) + rest
