"""The real rigs and captures, which are not part of the project. Tests that need them skip where they are absent."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("HUMOTION_DATA") or ROOT.parent / "shared" / "data")


NEEDS_DATA = "They need the real rigs and captures, which docs/credits.md lists"
# They are named, and not looked for, so that every case that is left out is counted.
RIG_FILES = (
    "rigs/AnimationLibrary_Godot_Standard.gltf",
    "rigs/RobotExpressive.glb",
    "rigs/gdquest_mannequiny.glb",
    "rigs/kaykit_knight.glb",
    "rigs/kenney_zombie.glb",
    "rigs/quaternius_female.glb",
    "rigs/quaternius_male.glb",
)
BVH_FILES = (
    "bvh/Male1_A5_PickUpBox.bvh",
    "bvh/Male1_A6_LiftBox.bvh",
    "bvh/Male1_B19_WalkToPickUpBox_Working.bvh",
    "bvh/Male1_B21_PutDownBoxToWalk.bvh",
    "bvh/cmu_daz_05_20.bvh",
    "bvh/cmu_iclone_cc_07_01.bvh",
    "bvh/cmu_motionbuilder_12_01.bvh",
    "bvh/fair_dab.bvh",
    "bvh/makehuman_tpose.bvh",
    "bvh/makehuman_walk1.bvh",
    "bvh/pybvh_test1.bvh",
    "bvh/pybvh_test2.bvh",
    "bvh/pybvh_test3.bvh",
    "bvh/pymo_walk.bvh",
    "bvh/rokoko_jesse_dance.bvh",
)


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(NEEDS_DATA)
    return DATA / name


def reach_rows(*subjects):
    """The first reach of each of these subjects' clips, from the data's own index."""
    index = DATA / "reaches" / "reaches.tsv"
    rows = csv.DictReader(index.read_text().splitlines(), delimiter="\t") if index.exists() else []
    firsts = {row["clip"]: row for row in reversed(list(rows)) if row["subject"] in subjects}
    return [firsts[clip] for clip in sorted(firsts)] or [{"clip": "absent", "subject": "absent"}]
