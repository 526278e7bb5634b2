"""A bone mapping as a JSON file."""

import json
from pathlib import Path

from ..errors import FileError
from ..files import replacing

FORMAT, VERSION = "humotion mapping", 1
_LARGEST = 1_000_000


def write_mapping(path: Path, bones: dict[str, str], controls: dict[str, str]) -> None:
    text = json.dumps(
        {"format": FORMAT, "version": VERSION, "bones": bones, "controls": controls}, indent=2, ensure_ascii=False
    )
    with replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_mapping(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The bones and the controls, each by part."""
    try:
        if path.stat().st_size > _LARGEST:
            raise FileError(f"{path} is too large to be a mapping.")
        # Given bytes, json works out their encoding, so a file that Notepad has saved again still opens.
        found = json.loads(path.read_bytes(), object_pairs_hook=lambda pairs: _without_repeats(path, pairs))
    except OSError as error:
        raise FileError(f"{path} could not be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not JSON in UTF-8 or UTF-16: {error}.") from None
    if not isinstance(found, dict) or found.get("format") != FORMAT or not isinstance(found.get("version"), int):
        raise FileError(f"{path} is not a Humotion mapping. Save one from the Bone Mapping panel.")
    if found["version"] > VERSION:
        raise FileError(f"{path} is from a newer Humotion. Update it.")
    if unknown := found.keys() - {"format", "version", "bones", "controls"}:
        raise FileError(f"{path} has the unknown key {min(unknown)!r}; a mapping has bones and controls.")
    bones, controls = (found.get(part, {}) for part in ("bones", "controls"))
    if not all(
        isinstance(each, dict) and all(isinstance(name, str) for name in each.values()) for each in (bones, controls)
    ):
        raise FileError(f"In {path}, bones and controls must each give a name for every part that they list.")
    return bones, controls


def _without_repeats(path: Path, pairs: list[tuple[str, object]]) -> dict[str, object]:
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise FileError(f"{path} gives {repeated[0]!r} twice.")
    return dict(pairs)
