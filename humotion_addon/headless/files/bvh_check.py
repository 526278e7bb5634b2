"""Checking a BVH file, and laying it out as Blender's importer needs: it is strict about lines and silent on cuts."""

import re
import unicodedata
from collections import deque
from pathlib import Path

import numpy as np

from ....core.errors import FileError
from ....core.files import read_text

_CHANNELS = {f"{axis}{kind}".lower(): f"{axis}{kind}" for axis in "XYZ" for kind in ("position", "rotation")}
_MOTION = re.compile(r"\bMOTION\s+Frames\s*:?\s*(\S+)\s+Frame\s*Time\s*:?\s*(\S+)", re.IGNORECASE)
_NUMBERS = re.compile(r"((?<=OFFSET)[-+\d\s.,e]+(?![a-z])|\bFrame\s*Time\b.*)", re.IGNORECASE | re.DOTALL)
_DECIMAL_COMMA, _JOINED_MINUS = re.compile(r",(?<=\d,)(?=\d)"), re.compile(r"-(?<=[\d.]-)(?=[\d.])")


def tidy_bvh(path: Path) -> tuple[str, float, list[str]]:
    """The file's content in the usual layout, its frames per second, and notes on what had to be put right."""
    text, notes = _with_plain_numbers(unicodedata.normalize("NFC", read_text(path, legacy="cp1252")))
    try:
        if not text.lstrip().upper().startswith("HIERARCHY"):
            raise ValueError("it does not begin with HIERARCHY")
        motion = _MOTION.search(text)
        words = deque(re.findall(r"[{}]|[^\s{}]+", text[: motion.start() if motion else None])[1:])
        lines, channels = ["HIERARCHY"], 0
        while words:
            channels += _read_joint(words, lines, "ROOT")
        if motion is None or not channels:
            raise ValueError("it has no MOTION section with Frames and Frame Time")
        frames, frame_time = _number(motion[1]), _number(motion[2])
        rows = _read_frames(text[motion.end() :].split(), int(frames), channels)
        if not 1e-4 <= frame_time <= 10:
            raise ValueError(f"its Frame Time is {frame_time:g} seconds")
    except IndexError:
        raise FileError(f"{path} is cut short: it ends in the middle of its skeleton. Export it again.") from None
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a whole BVH file: {error}. Export it again.") from None
    if len(rows) != frames:
        notes.append(f"says that it has {frames:g} frames, but has {len(rows)}. Those were read.")
    lines += ["MOTION", f"Frames: {len(rows)}", f"Frame Time: {frame_time!r}", *rows, ""]
    return "\n".join(lines), 1 / frame_time, notes


def _with_plain_numbers(text: str) -> tuple[str, list[str]]:
    """With decimal points, and a space before each minus. Joints' names are left alone."""
    pieces, notes = _NUMBERS.split(text), []
    numbers = "\0".join(pieces[1::2])
    if not re.search(r"\d\.\d", numbers.rsplit("\0", 1)[-1].split("\n", 1)[-1]) and _DECIMAL_COMMA.search(numbers):
        numbers = _DECIMAL_COMMA.sub(".", numbers)
        notes.append("has decimal commas, which were read as points.")
    if _JOINED_MINUS.search(numbers):
        numbers = _JOINED_MINUS.sub(" -", numbers)
        notes.append("has numbers with no space before their minus, which were read apart.")
    if notes:
        pieces[1::2] = numbers.split("\0", len(pieces) // 2 - 1)
    return "".join(pieces), notes


def _read_joint(words: deque[str], lines: list[str], *kinds: str) -> int:
    """Copy one joint and those below it to `lines`, and return how many channels they have."""
    kind, name = _expect(words, *kinds), []
    while words[0] != "{":
        name.append(words.popleft())
    words.popleft()
    _expect(words, "OFFSET")
    offset = " ".join(repr(_number(words.popleft())) for _ in range(3))
    lines += ["End Site" if kind == "END" else f"{kind} {'_'.join(name) or 'joint'}", "{", f"OFFSET {offset}"]
    count = 0
    if kind != "END":
        _expect(words, "CHANNELS")
        count = int(_number(words.popleft()))
        names = [_CHANNELS[_expect(words, *map(str.upper, _CHANNELS)).lower()] for _ in range(count)]
        lines.append(" ".join(["CHANNELS", str(count), *names]))
    while words[0] != "}":
        count += _read_joint(words, lines, "JOINT", "END")
    lines.append(words.popleft())
    return count


def _read_frames(words: list[str], frames: int, channels: int) -> list[str]:
    if frames < 1:
        raise ValueError("it has no frames")
    # Some exporters count a frame too many, or too few.
    if len(words) < frames * channels and (len(words) != (frames - 1) * channels or frames == 1):
        raise ValueError(f"it is cut short, with {len(words) // channels} of its {frames} frames")
    if len(words) % channels:
        raise ValueError(f"its {len(words)} values do not make whole frames of {channels} channels")
    try:
        usable = bool(np.isfinite(np.array(words, dtype=float)).all())
    except ValueError:
        usable = False
    if not usable:
        for word in words:
            _number(word)
    return [" ".join(words[at : at + channels]) for at in range(0, len(words), channels)]


def _expect(words: deque[str], *choices: str) -> str:
    word = words.popleft()
    if word.upper() not in choices:
        raise ValueError(f"{word[:30]!r} stands where {' or '.join(choices)} should")
    return word.upper()


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise ValueError(f"{word[:30]!r} stands where a number should")
    return value
