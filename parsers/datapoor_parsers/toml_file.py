"""TOML files as people save them, with the line of each key."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from datapoor_parsers.problems import InputError
from datapoor_parsers.text import read_text

# A table's name, its number among those of that name, and a key. The key is empty for the heading.
Place = tuple[str, int, str]
HEADING, KEY = re.compile(r"\s*\[+\s*([\w.]+)\s*]"), re.compile(r"\s*(\w+)\s*[=.]")


def read_toml(path: Path | str) -> tuple[dict[str, Any], dict[Place, int]]:
    """The content, and the line of each heading and key."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        hint = ". A path needs / between its folders" if "\\" in text and "escape" in str(error).lower() else ""
        raise InputError.at(path, int(line[1]) if line else None, f"this is not valid TOML: {error}{hint}") from None
    lines: dict[Place, int] = {}
    seen, table = Counter({"": 1}), ""
    for number, words in enumerate(text.split("\n"), 1):
        if heading := HEADING.match(words):
            table = heading[1]
            seen[table] += 1
            lines[table, seen[table], ""] = number
        elif key := KEY.match(words):
            lines.setdefault((table, seen[table], key[1]), number)
    return content, lines
