"""Reading text as people save it, and writing files that appear whole or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from None
    if not data.strip():
        raise FileError(f"{path} is empty.")
    return data


def read_text(path: Path, *, legacy: str | None = None) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with plain line ends. `legacy` is the code page to try if it is none."""
    data = read_bytes(path)
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None or encoding != "utf-8-sig":
            line = data.count(b"\n", 0, error.start) + 1
            raise FileError(
                f"{path} is not {encoding.removesuffix('-sig').upper()} text at line {line}. Save it as UTF-8."
            ) from None
        text = data.decode(legacy, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path of the same name, which takes the file's place if the block ends well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix=".unfinished-", dir=path.parent.absolute())
    except OSError as error:
        raise FileError(f"{path} cannot be written: {error.strerror}.") from None
    try:
        yield Path(folder) / path.name
        os.replace(Path(folder) / path.name, path)
    except OSError as error:
        raise FileError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)
