"""Captured reaches and walks from files: any clips, or the data set that the shipped models are fitted to."""

import csv
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from rich.console import Console
from rich.progress import track

from ....core.errors import FileError, HumotionError, RigError
from ....core.files import read_text
from ....core.learn.examples import Example, cut, find_reaches
from ....core.learn.step_examples import CapturedClip
from ....core.learn.tabletop import read_trial
from ...animation.timeline import frames_per_second
from ...rigs.rig import Rig
from ...scene.clips import Clip
from .loading import INPUTS, open_rig

_INDEX = Path("reaches") / "reaches.tsv"
_MOVES_INDEX = Path("moves") / "clips.tsv"
# The folders of that index in which people walk or step with empty hands, and in which they stand.
WALKING, STANDING = ("walk", "curve", "turn", "start_stop", "step"), ("idle",)
# Subjects who were asked to reach for things. The others' hands move as part of gestures and chores.
_REACHERS = ("cmu144", "smartbody")
errors = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


def list_clips(paths: Iterable[Path]) -> list[Path]:
    """The files, and the readable files anywhere in the folders."""
    found = []
    for path in paths:
        inside = sorted(
            each
            for each in path.rglob("*")
            if each.suffix.lower() in INPUTS and each.is_file() and not each.name.startswith(".")
        )
        if path.is_dir() and not inside:
            raise FileError(f"{path} holds no clips ({', '.join(INPUTS)}).")
        found += inside if path.is_dir() else [path]
    return found


def read_examples(paths: list[Path]) -> list[Example]:
    """The reaches in clips, each file counting as one subject. A folder with an index is read by that index."""
    if len(paths) == 1 and (paths[0] / _INDEX).is_file():
        return _read_indexed(paths[0] / _INDEX) + _read_tabletop(paths[0] / "tabletop")
    examples, clips = [], list_clips(paths)
    for path in track(clips, "Reading clips", console=errors, transient=True):
        try:
            examples += find_reaches(Clip.of(Rig(open_rig(path))).motion, frames_per_second(), str(path))
        except HumotionError as error:
            if len(clips) == 1:
                raise
            errors.print(f"Skipped {path}: {error}")
    return examples


def read_moves(paths: list[Path], folders: tuple[str, ...] = WALKING) -> list[CapturedClip]:
    """The clips in some folders that a data set's index lists as captured; none if the paths are not such a set."""
    if len(paths) != 1 or not (index := paths[0] / _MOVES_INDEX).is_file():
        return []
    clips = []
    try:
        rows = [
            (row["file"], row["subject"])
            for row in csv.DictReader(read_text(index).splitlines(), delimiter="\t")
            if row["file"].split("/")[0] in folders and "not labelled mocap" not in row["what_happens"]
        ]
    except (AttributeError, KeyError, TypeError) as error:
        raise FileError(f"{index} is not an index of clips: it lacks or garbles {error}.") from None
    for name, subject in track(rows, "Reading moves", console=errors, transient=True):
        try:
            clips.append(CapturedClip(Clip.of(Rig(open_rig(index.parent / name))).motion, frames_per_second(), subject))
        except RigError as error:
            errors.print(f"Skipped {name}: {error}")
    return clips


def _read_indexed(index: Path) -> list[Example]:
    rows = csv.DictReader(read_text(index).splitlines(), delimiter="\t")
    examples = []
    try:
        clips = [(name, list(group)) for name, group in groupby(rows, key=lambda row: row["clip"])]
        for name, group in track(clips, "Reading clips", console=errors, transient=True):
            clip = Clip.of(Rig(open_rig(index.parent / name)))
            for row in group:
                first, last, subject = int(row["first"]), int(row["last"]), row["subject"]
                motion, seconds = cut(clip.motion, first, last), (last - first) / float(row["true_fps"])
                metre = clip.space.metre * float(row["metres_per_unit"])
                examples.append(
                    Example(motion, row["hand"], seconds, subject, subject in _REACHERS, tracks_hand=False, metre=metre)
                )
    except (KeyError, TypeError, ValueError) as error:
        raise FileError(f"{index} is not an index of reaches: it lacks or garbles {error}.") from None
    return examples


def _read_tabletop(folder: Path) -> list[Example]:
    trials = track(sorted(folder.glob("ADL*.npz")), "Reading markers", console=errors, transient=True)
    return [example for path in trials if (example := read_trial(path))]
