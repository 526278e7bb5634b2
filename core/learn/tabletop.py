"""Seated reaches from arm markers, as in the UE_ADL database: a seated mannequin is fitted to them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import UP, Array, cross, norm, resample, unit
from ..body import coordinates
from ..body.anthropometry import body_of_stature
from ..body.kinematics import Kinematics
from ..body.resting import relaxed_stance
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.skeleton import NOMINAL_STATURE, outward
from ..filters import smooth
from ..geometry import affine, rotation
from ..recognition.mannequin import mannequin_at_rest
from ..solve.solver import Problem, Term, solve
from ..solve.terms import Orient, Place
from .examples import Example, find_moves

_FRAMES = 31
_JOINTS = {"shoulder_GTH": ("upper_arm", 3e3), "elbow": ("forearm", 1e4), "wrist": ("hand", 1e6)}
_EFFORT = coordinates.table(
    1e6, pelvis_tilt=30, spine=3, clavicle=2, shoulder=1e-3, elbow=1e-3, forearm=1e-3, wrist=1e-3
)
_PAST_RANGE = 0.35
_STATURE_PER_FOREARM = 6.6
# Seconds over which markers are smoothed, and the metres of the shortest move.
_SMOOTHING, _SHORTEST = 0.015, 0.08
# Nominal metres by which the survey's upper arm, and its shoulders' breadth, pass the distances between joints.
_PAST_ARM, _PAST_SHOULDERS = 0.04, 0.044
# The fit's costs per squared metre of a marker's miss, and per squared radian of the hand's.
_MARKER_WEIGHT, _HAND_WEIGHT = 100.0, 10.0


def read_trial(path: Path) -> Example | None:
    """The reach in a file named ADL<subject><direction><hand><trial>.npz; None if its markers show none."""
    side = "right" if path.stem[7] == "R" else "left"
    with np.load(path, allow_pickle=False) as trial:
        fps = float(trial["fps"])
        tracks = dict(
            zip(
                [*trial["names"], *trial["joint_names"]],
                np.hstack([trial["xyz_mm"], trial["joints_mm"]]).swapaxes(0, 1) / 1e3,
                strict=True,
            )
        )
    letter = side[0].upper()
    names = [f"{each[0].upper()}_{joint}" for each in SIDES for joint in _JOINTS] + [
        f"{letter}HAN{number}" for number in (1, 2, 3, 4)
    ]
    points = np.stack([tracks[name] for name in names], axis=1)
    whole = np.flatnonzero(np.isfinite(points).all(axis=(1, 2)))
    if len(whole) < 0.5 * len(points):
        return None
    points = smooth(resample(points[whole], whole, np.arange(len(points))), _SMOOTHING * fps)
    # Most subjects face +Y, but not all.
    points = points @ rotation.from_axes(UP, (points[0, :3] - points[0, 3:6]).sum(axis=0), "zx")
    wrist = names.index(f"{letter}_wrist")
    if not (moves := find_moves(points[:, wrist], fps, shortest=_SHORTEST)):
        return None
    first, last = moves[0]
    points = resample(points, np.arange(len(points)), np.linspace(first, last, _FRAMES))
    return _fit_body(
        points[:, :6], _hand_rotations(points[:, 6:], points[:, wrist], side), side, (last - first) / fps, path.stem[:6]
    )


def _hand_rotations(plate: Array, wrist: Array, side: str) -> Array:
    """The hand joint's orientations, from four markers on a plate on the back of the hand."""
    centred = plate - plate.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd(centred.swapaxes(1, 2) @ centred[0])
    left[..., 2] *= np.linalg.det(left @ right)[:, None]
    normal = unit(cross(plate[0, 2] - plate[0, 0], plate[0, 3] - plate[0, 1]))
    normal *= np.sign(normal @ (plate[0].mean(axis=0) - wrist[0]) + 0.02 * normal[2])
    return left @ right @ rotation.from_axes(normal, (plate[0].mean(axis=0) - wrist[0]) * outward(side)[0], "zx")


def _fit_body(joints: Array, hand: Array, side: str, duration: float, subject: str) -> Example:
    upper_arm, forearm = norm(np.diff(joints.reshape(_FRAMES, 2, 3, 3), axis=2)).mean(axis=0)[SIDES.index(side)]
    size = body_of_stature("male", _STATURE_PER_FOREARM * forearm)
    scale = size.stature / NOMINAL_STATURE
    size = replace(size, upper_arm_length=upper_arm + _PAST_ARM * scale, forearm_length=forearm)
    rest, stage = mannequin_at_rest(
        replace(size, biacromial_breadth=float(norm(joints[0, 0] - joints[0, 3])) + _PAST_SHOULDERS * scale)
    )
    shape, metre = Shape(rest.skeleton), float(1 / affine.scale_of(stage).mean())
    seated = relaxed_stance(rest, shape, seated=True)
    shoulders = (seated.position("right_upper_arm")[0] + seated.position("left_upper_arm")[0]) / 2
    places = (joints - joints[0, [0, 3]].mean(axis=0)) / metre + shoulders
    markers = [shape.index[sided(joint, each)] for each in SIDES for joint, _ in _JOINTS.values()]
    weights = np.array([weight for _, weight in _JOINTS.values()] * 2)
    terms: list[Term] = [
        Place(markers, places, weights),
        Orient([shape.index[sided("hand", side)]], hand[:, None], _HAND_WEIGHT),
    ]
    reference = seated.coordinates.repeat(_FRAMES, axis=0)
    lower, upper = coordinates.LOWER - _PAST_RANGE, coordinates.UPPER + _PAST_RANGE
    problem = Problem(Kinematics(shape, seated), reference, _EFFORT, lower, upper, terms)
    # Fitting the first frame alone, and starting the rest from it, keeps them all on one solution.
    first = solve(replace(problem, reference=reference[:1], terms=[Place(markers, places[:1], _MARKER_WEIGHT)]))
    values = solve(problem, first.repeat(_FRAMES, axis=0), iterations=20)
    motion = seated.with_coordinates(values)
    return Example(motion.moved(motion.footing()), side, duration, subject, tracks_legs=False, metre=metre)
