"""Writing output so that a file is either whole or left as it was."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from datapoor_parsers.problems import DatapoorError

if TYPE_CHECKING:
    import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class OutputError(DatapoorError):
    """A file could not be written."""


def output_error(path: Path, error: OSError) -> OutputError:
    hint = " If it is open in Excel or another program, close it." if isinstance(error, PermissionError) else ""
    return OutputError(f"{path} could not be written ({error.strerror or error}).{hint}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Give a scratch file that takes the place of `path` once the block ends without an exception."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with scratch.open("wb") as file:
            yield file
        scratch.replace(path)
    except OSError as error:
        raise output_error(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink(missing_ok=True)


def encode(content: str | bytes) -> bytes:
    """Text gets the platform's line ends, as the original executable's does."""
    return content if isinstance(content, bytes) else content.replace("\n", os.linesep).encode()


def write_file(path: Path, content: str | bytes) -> None:
    with replacing(path) as file:
        file.write(encode(content))


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    """Write the columns, and any named index, so that no spreadsheet takes a text for a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    table = table.reset_index(drop=not any(table.index.names))
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(as_text)
    write_file(path, table.rename(columns=as_text).to_csv(index=False, lineterminator="\n"))
