"""What ADMB's binary files share: little-endian values with no padding, after a count of parameters."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from datapoor_parsers.problems import InputError
from datapoor_parsers.text import find_file

INTEGER = np.dtype("<i4")
REAL = np.dtype("<f8")
# Any four bytes of text, taken for an integer, give far more than this.
MOST_PARAMETERS = 100_000


@contextlib.contextmanager
def open_counted(path: Path | str, kind: str) -> Iterator[tuple[BinaryIO, int, int]]:
    """Give the file, just past its count of parameters, that count, and the number of bytes left."""
    try:
        with (find_file(path) or Path(path)).open("rb") as file:
            start = file.read(INTEGER.itemsize)
            if len(start) < INTEGER.itemsize:
                raise InputError.at(path, None, f"the file is empty or cut short ({len(start)} bytes).")
            count = int.from_bytes(start, "little", signed=True)
            if not 0 < count <= MOST_PARAMETERS:
                message = f"this is not {kind}: its first four bytes give {count} parameters."
                raise InputError.at(path, None, message)
            yield file, count, os.fstat(file.fileno()).st_size - len(start)
    except OSError as error:
        raise InputError.at(path, None, f"the file cannot be read ({error.strerror or error}).") from error
