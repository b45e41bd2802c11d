"""Changing keys of a TOML file while its comments, order and other keys stay as they are."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.container import Container, OutOfOrderTableProxy
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, Comment, InlineTable, Item, Table

from ....inputs.errors import InputError
from ....inputs.scenario.reader import read_toml, toml_text
from ....inputs.tables.encoding import decode

# The parts of a key, and its new value. None removes it; the place after a list's last adds one.
Change = tuple[Sequence[str], Any]


def edited(path: Path, changes: Iterable[Change]) -> bytes:
    """The file's new content. Each change is also made to plain tables, and the two must agree."""
    tables, text = read_toml(path), toml_text(path)
    for parts, value in changes:
        try:
            _set(tables, parts, value, is_plain=True)
            _set(document := tomlkit.parse(text), parts, value, is_plain=False)
            text = document.as_string()
            is_right = _pruned(tomllib.loads(text)) == _pruned(tables)
        except (TOMLKitError, tomllib.TOMLDecodeError, LookupError, TypeError, ValueError):
            is_right = False
        if not is_right:
            raise _by_hand(path, parts)
    return _encoded(path, text)


def renamed(path: Path, table: Sequence[str], old: str, new: str) -> bytes:
    """The file with one heading under `table` changed, so that its place and comments stay."""
    lines = toml_text(path).split("\n")
    wanted = tomllib.loads(f"[{_dotted([*table, old])}]")
    for number, line in enumerate(lines):
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(line) == wanted:
                lines[number] = f"[{_dotted([*table, new])}]{line.rpartition(']')[2]}"
                text = "\n".join(lines)
                if old not in reduce(getitem, table, tomllib.loads(text)):
                    return _encoded(path, text)
    raise _by_hand(path, [*table, old])


def _dotted(parts: Sequence[str]) -> str:
    return ".".join(tomlkit.key(part).as_string() for part in parts)


def _by_hand(path: Path, parts: Sequence[str]) -> InputError:
    key = ".".join(parts)
    return InputError(f"{key} cannot be set in {path.name} from here. Edit the file itself.")


def _encoded(path: Path, text: str) -> bytes:
    return text.replace("\n", "\r\n" if "\r\n" in decode(path.read_bytes()) else "\n").encode()


def _pruned(value: Any) -> Any:
    """A table that was only implied by its keys goes when they do."""
    if isinstance(value, list):
        return [_pruned(item) for item in value]
    if not isinstance(value, dict):
        return value
    items = ((key, _pruned(item)) for key, item in value.items())
    return {key: item for key, item in items if item not in ({}, [])}


def _set(node: Any, parts: Sequence[str], value: Any, *, is_plain: bool, depth: int = 0) -> None:
    name, rest = parts[0], parts[1:]
    place: Any = int(name) if isinstance(node, list) else name
    is_there = place < len(node) if isinstance(node, list) else place in node
    if is_there and rest and isinstance(short := node[place], str):
        # A rule may be given by its name alone, and land by its file.
        whole = {} if short == "all" else {"file" if name == "land" else "rule": str(short)}
        node[place] = whole if is_plain else _inline(whole)
    if is_there and rest and isinstance(node[place], dict | list):
        _set(node[place], rest, value, is_plain=is_plain, depth=depth + 1)
        if value is None and isinstance(node, dict) and _is_spent(node[place], parts, depth):
            del node[place]
    elif value is None:
        if is_there and not rest:
            _remove(node, place)
    else:
        for part in reversed(rest):
            value = [value] if part == "0" else {part: value}
        if not is_plain:
            value = _item(value, node, depth, has_heading=depth == 1 and _is_super(node))
        if is_there:
            node[place] = value
        elif isinstance(node, list):
            node.append(value)
        else:
            with _before_last_comments(node):
                node[place] = value


def _is_spent(table: Any, parts: Sequence[str], depth: int) -> bool:
    """An empty pair of braces says nothing. A heading may still have comments under it."""
    return not table and isinstance(table, InlineTable | AoT) and (depth > 0 or parts[1].isdigit())


def _is_super(node: Any) -> bool:
    """Whether it holds only tables with headings, as [variants.a] and [variants.b]."""
    if isinstance(node, OutOfOrderTableProxy):
        return all(isinstance(item, Table) for item in node.values())
    return isinstance(node, Table) and node.is_super_table()


def _item(value: Any, node: Any, depth: int, *, has_heading: bool) -> Item:
    """Tables at the top get a heading, and those within them braces."""
    is_tables = isinstance(value, list) and value and all(isinstance(v, dict) for v in value)
    if depth == 0 and is_tables:
        return AoT([_table(entry) for entry in value])
    if isinstance(value, dict) and (depth == 0 or has_heading or isinstance(node, AoT)):
        return _table(value)
    return _inline(value)


def _table(keys: dict[str, Any]) -> Table:
    table = tomlkit.table(is_super_table=False)
    table.update({key: _inline(value) for key, value in keys.items()})
    table.trivia.indent = "\n"
    return table


def _inline(value: Any) -> Item:
    if isinstance(value, dict):
        pairs = (
            f"{tomlkit.key(k).as_string()} = {_inline(v).as_string()}" for k, v in value.items()
        )
        return tomlkit.value(f"{{ {', '.join(pairs)} }}" if value else "{}")
    if isinstance(value, list):
        array: Array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    # A backslash in quotes would be read as part of a Windows path.
    return tomlkit.value(tomlkit.item(value).as_string().replace("\\\\", "\\u005C"))


def _last_comments(table: Any) -> list[Any]:
    """Takes them off. TOML gives them to this table, but they mostly speak of the next."""
    body, taken = table.value.body if isinstance(table, Table) else [], []
    while body and body[-1][0] is None and body[-1][1].as_string():
        taken.insert(0, body.pop())
    return taken


@contextmanager
def _before_last_comments(table: Any) -> Iterator[None]:
    taken = _last_comments(table)
    yield
    if taken:
        table.value.body.extend(taken)


def _remove(node: Any, place: Any) -> None:
    if isinstance(node, AoT) and len(node) > 1:
        comments = _last_comments(node[place])
        if place + 1 < len(node):
            heading = node[place + 1].trivia
            heading.indent = "".join(item.as_string() for _, item in comments) + heading.indent
        else:
            node[place - 1].value.body.extend(comments)
    lines = node.value if isinstance(node, Table) else node
    body = lines.body if isinstance(lines, Container) else []
    line = next((n for n, (key, _) in enumerate(body) if key and key.key == place), None)
    item = None if line is None else body[line][1]
    del node[place]
    if line is None or item is None or isinstance(item, Table | AoT):
        return
    # A line with a comment beside or above it is commented out, so that the comment makes sense.
    text = f"{_dotted([place])} = {item.as_string()}{item.trivia.comment_ws}{item.trivia.comment}"
    if item.trivia.comment or (line and isinstance(body[line - 1][1], Comment)):
        body[line] = None, tomlkit.comment(text.replace("\n", "\n# "))
