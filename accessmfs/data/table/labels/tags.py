"""Splitting a column's cells into tags, and working out what separates them."""

import json
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from accessmfs.data.formats.raw_table import cell_text, tidy_name

NO_SEPARATOR = "none"
_CERTAIN = ("\n", "|", ";", "\t", ",", "\u3001", "\uff0c")  # the first that occurs is taken
_AMBIGUOUS = (" ", "#", "/", "+", "&", "@", ":")  # these may also be part of a name
_NAMES = {"\n": "line breaks", "\t": "tabs", " ": "spaces"}
_LIST = re.compile(r"\[(.*)\]|\{(.*)\}|(?:c|set)?\((.*)\)|<(.*)>", re.DOTALL)
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ITEM = re.compile(rf"\s*(?:np\.\w+\(({_QUOTED}|[^)]*)\)|u?({_QUOTED})|([^,]+))")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5}|.)", re.DOTALL)


def is_list(cell: str) -> bool:
    """As Python, JSON, NumPy, R or SQL write one; or <a><b>."""
    return bool(_LIST.fullmatch(cell))


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else {"n": "\n", "t": "\t"}.get(code, code)


def _list_items(cell: str, separator: str | None) -> list[str]:
    if not (brackets := _LIST.fullmatch(cell)):
        return [cell]
    if cell.startswith('["'):
        with suppress(ValueError, RecursionError):
            return list(map(cell_text, json.loads(cell)))
    inside = brackets[brackets.lastindex or 0].strip()
    if cell[0] == "<":
        return inside.split("><")
    if separator and not re.search("['\"]", inside):
        return inside.split(separator)
    if re.fullmatch(r"[\d.\s]+|((True|False)\s*)+", inside):  # NumPy prints no commas
        return [item.rstrip(".") for item in inside.split()]
    items = [match[match.lastindex or 0].strip() for match in _ITEM.finditer(inside)]
    return [_ESCAPE.sub(_unescaped, i[1:-1]) if re.fullmatch(_QUOTED, i) else i for i in items]


def _tidied(pieces: list[str]) -> list[str]:
    # An escape may spell half of a surrogate pair, which could not be written out.
    texts = (" ".join(piece.encode(errors="replace").decode().split()) for piece in pieces)
    return [tidy_name(text) for text in texts if text]


def _split(cell: str, separator: str) -> list[str]:
    return _tidied(cell.split() if separator == " " else cell.split(separator))


def _vocabulary_if_tags(counts: Counter[str], separator: str) -> int | None:
    """Tags combine freely, as "red blue" does, and the words of "very good" do not."""
    rows = [_split(cell, separator) for cell in counts]
    uses = Counter(tag for tags in rows for tag in set(tags))
    alone = {tags[0] for tags in rows if len(tags) == 1}
    if not any(len(tags) > 1 and max(uses[tag] for tag in tags) > 1 for tags in rows):
        return None
    recombined = any(len(tags) > 1 and alone.issuperset(tags) for tags in rows)
    too_many_for_classes = len(rows) > len(uses) + 1 or len(rows) > counts.total() / 2
    return len(uses) if recombined or too_many_for_classes else None


def _find_separator(counts: Counter[str]) -> str | None:
    text = "".join(counts)
    if certain := next((separator for separator in _CERTAIN if separator in text), None):
        return certain
    sizes = {s: size for s in _AMBIGUOUS if s in text and (size := _vocabulary_if_tags(counts, s))}
    return min(sizes, key=sizes.__getitem__, default=None)


def split_tags(cells: Collection[str], given: str | None) -> tuple[dict[str, list[str]], str]:
    """The tags of each distinct cell, and how they were told apart, in words for a note."""
    counts = Counter(cells)
    lists = sum(map(is_list, counts))
    if given == NO_SEPARATOR:
        return {cell: _tidied([cell]) for cell in counts}, ""
    if lists == len(counts) or any(is_list(c) and re.search("['\"]|^..$", c) for c in counts):
        return {cell: _tidied(_list_items(cell, given)) for cell in counts}, "written as lists"
    if (separator := given or _find_separator(counts)) is None:
        return {cell: _tidied([cell]) for cell in counts}, ""
    how = "separated by " + _NAMES.get(separator, f'"{separator}"')
    tags = {cell: _split(cell, separator) for cell in counts}
    if given is None:  # typed by hand, one column may have "a; b" and "a, b"
        known = {tag for own in tags.values() for tag in own}
        for other in (s for s in _CERTAIN if any(s in tag for tag in known)):
            parts = {tag: _split(tag, other) for tag in known if other in tag}
            if all(known.issuperset(own) for own in parts.values()):
                tags = {
                    c: [p for tag in own for p in parts.get(tag, [tag])] for c, own in tags.items()
                }
                how += " or " + _NAMES.get(other, f'"{other}"')
    return tags, how
