"""Cuts a long reply into messages that a chat service accepts."""

_BREAKS = ("\n\n", "\n", ". ", " ")


def clip(text: str, limit: int) -> str:
    """The longest start of `text` within `limit` UTF-16 units, the stricter way to count."""
    return text[:limit].encode("utf-16-le", "replace")[: 2 * limit].decode("utf-16-le", "ignore")


def split(text: str, limit: int) -> list[str]:
    """Parts within the limit, cut between paragraphs, lines, sentences or words where there are any."""
    parts = []
    while text := text.strip():
        head = clip(text, limit)
        if len(head) < len(text):
            ends = (head.rfind(mark, len(head) // 2) + 1 for mark in _BREAKS)
            head = head[: next(filter(None, ends), len(head))]
        parts.append(head.strip())
        text = text[len(head) :]
    return parts
