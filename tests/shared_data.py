"""The real rigs and captures, which are not part of the project. Tests that need them skip where they are absent."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("HUMOTION_DATA") or ROOT.parent / "shared" / "data")


def _names(folder, *patterns):
    found = sorted(f"{folder}/{path.name}" for pattern in patterns for path in (DATA / folder).glob(pattern))
    return tuple(found) or (f"{folder}/absent",)


RIG_FILES = _names("rigs", "*.glb", "*.gltf")
BVH_FILES = _names("bvh", "*.bvh")


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in {DATA}; set HUMOTION_DATA to the folder of shared data")
    return DATA / name


def reach_rows(*subjects):
    """The first reach of each of these subjects' clips, from the data's own index."""
    index = DATA / "reaches" / "reaches.tsv"
    rows = csv.DictReader(index.read_text().splitlines(), delimiter="\t") if index.exists() else []
    firsts = {row["clip"]: row for row in reversed(list(rows)) if row["subject"] in subjects}
    return [firsts[clip] for clip in sorted(firsts)] or [{"clip": "absent", "subject": "absent"}]
