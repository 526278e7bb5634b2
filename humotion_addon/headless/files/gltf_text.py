"""A .gltf file as people save it, and the files that go with it."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ....core.errors import FileError
from ....core.files import read_text


def read_gltf(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a glTF file: {error}. Export it again.") from None


def files_beside(document: Any, path: Path) -> list[tuple[dict[str, Any], Path]]:
    """The buffers and images that are not in the document itself, each with its file."""
    try:
        entries = [*document.get("buffers", ()), *document.get("images", ())]
        outside = [entry for entry in entries if not entry.get("uri", "data:").startswith("data:")]
    except (AttributeError, TypeError):
        raise FileError(f"{path} is not a glTF file: it does not list buffers as one does. Export it again.") from None
    return [(entry, path.parent / unquote(entry["uri"])) for entry in outside]
