"""Adding a key to a curve, or taking one away, while it plays just as it did."""

import bpy
import numpy as np

from ...core.arrays import Array
from . import marks
from .curves import (
    ALIGNED,
    BEZIER,
    FREE,
    LINEAR,
    SAME_FRAME,
    Keys,
    frames_of,
    joined,
    new_keys,
    picked,
    read_floats,
    read_keys,
    replace_keys,
    sample_curve,
    within,
)

_HANDLES = ("handle_left", "handle_right")
# Values within which a curve is as it was. Keys are of single precision.
_UNCHANGED = 2e-6
# Fixing a handle can move the automatic ones beside it. After these many rounds, all are fixed.
_ROUNDS = 3
_HALVINGS = 40


def cut(curve: bpy.types.FCurve, keys: Keys, frame: float) -> Keys:
    """The keys with one on this frame. The curve must play as they do, with its modifiers muted."""
    if within(keys, frame, frame).any():
        return keys
    frames, keys = frames_of(keys), {name: values.copy() for name, values in keys.items()}
    after = int(np.searchsorted(frames, frame))
    if after in (0, len(frames)):
        added = _extend(curve, keys, frame, -1 if after else 0)
    elif (kind := keys["interpolation"][after - 1, 0]) == BEZIER:
        added = _divide(keys, after, frame)
    else:
        # An easing curve cannot be divided, so it gets a key on each frame.
        eased = np.arange(np.floor(frames[after - 1]) + 1, frames[after] - SAME_FRAME) if kind > BEZIER else np.empty(0)
        places = np.union1d(eased, [frame])
        added = new_keys(places, sample_curve(curve, places), interpolation=min(kind, LINEAR))
    return joined(keys, marks.marked(added, marks.SEAM))


def heal(curve: bpy.types.FCurve, frame: float) -> None:
    """Remove the key that `cut` put on this frame, if the curve plays the same without it."""
    old = read_keys(curve)
    found = np.flatnonzero(within(old, frame, frame) & (marks.owners_of(old) == marks.SEAM))
    if not len(found) or len(old["co"]) < 2:
        return
    at, keys = int(found[0]), {name: values.copy() for name, values in old.items()}
    if 0 < at < len(old["co"]) - 1:
        left, right = (abs(float(keys[name][at, 0]) - frame) for name in _HANDLES)
        for key, name, share in ((at - 1, "handle_right", left), (at + 1, "handle_left", right)):
            if share > 0 and keys["interpolation"][at - 1, 0] == BEZIER:
                keys[name][key] = keys["co"][key] + (keys[name][key] - keys["co"][key]) * (left + right) / share
    near = frames_of(old)[max(at - 1, 0) : at + 2]
    probes = np.append(np.linspace(near[0] - 1, near[-1] + 1, 11), frame)
    before = sample_curve(curve, probes)
    write_holding(curve, picked(keys, np.arange(len(old["co"])) != at))
    if np.abs(sample_curve(curve, probes) - before).max() > 10 * _UNCHANGED * max(1, np.abs(before).max()):
        replace_keys(curve, old)


def write_holding(curve: bpy.types.FCurve, keys: Keys, loose: tuple[float, float] = (np.inf, np.inf)) -> None:
    """Give a curve these keys, with the shape that their handles say, but between the two `loose` frames.

    Automatic handles depend on the keys around them. Those that Blender would move are fixed where they are.
    """
    frames, runs_on = frames_of(keys).astype(float), curve.extrapolation == "LINEAR"
    inside = (frames[:-1] >= loose[0] - SAME_FRAME) & (frames[1:] <= loose[1] + SAME_FRAME)
    shaped = (keys["interpolation"][:-1, 0] == BEZIER) & ~inside
    held = {"handle_left": np.append(runs_on, shaped), "handle_right": np.append(shaped, runs_on)}
    replace_keys(curve, keys)
    for attempt in range(_ROUNDS + 1 if runs_on or shaped.any() else 0):
        strays = np.zeros(len(frames), dtype=bool)
        for name in _HANDLES:
            off = np.abs(read_floats(curve.keyframe_points, name, 2) - keys[name]) / np.maximum(np.abs(keys[name]), 1)
            strays |= held[name] & (off > _UNCHANGED).any(axis=1)
        if not strays.any():
            return
        keys = _fixed(keys, strays if attempt < _ROUNDS else held["handle_left"] | held["handle_right"])
        replace_keys(curve, keys)


def _fixed(keys: Keys, chosen: Array) -> Keys:
    """The chosen keys with handles that stay put: aligned where they are in line, and otherwise free."""
    left, right = ((keys[name] - keys["co"]).astype(float) for name in _HANDLES)
    lengths = np.minimum(-left[:, 0], right[:, 0])
    bend = np.abs(left[:, 0] * right[:, 1] - left[:, 1] * right[:, 0])
    kinds = np.where((lengths > SAME_FRAME) & (bend < _UNCHANGED * lengths), ALIGNED, FREE)
    return keys | {
        f"{name}_type": np.where(chosen, kinds, keys[f"{name}_type"][:, 0]).astype(np.int32)[:, None]
        for name in _HANDLES
    }


def _extend(curve: bpy.types.FCurve, keys: Keys, frame: float, end: int) -> Keys:
    """A key on the line that leads on from the first or the last. That one's outer handle is laid along the line."""
    point, edge = np.array([frame, curve.evaluate(frame)]), keys["co"][end].astype(float)
    third = (point - edge) / 3
    keys[_HANDLES[end]][end] = edge + third
    if end and keys["interpolation"][end, 0] > BEZIER:
        keys["interpolation"][end] = LINEAR
    forward = third if end else -third
    return new_keys([frame], [point[1]], handle_left=point - forward, handle_right=point + forward)


def _divide(keys: Keys, after: int, frame: float) -> Keys:
    """The key that divides a Bézier segment, by de Casteljau's rule. The segment's own handles are shortened."""
    start, end = keys["co"][after - 1].astype(float), keys["co"][after].astype(float)
    out, back = keys["handle_right"][after - 1] - start, keys["handle_left"][after] - end
    # Blender shortens a handle that reaches past the other key.
    length = end[0] - start[0]
    points = np.array([start, start + out * length / max(abs(out[0]), length), end, end])
    points[2] += back * length / max(abs(back[0]), length)
    (a, b, c, d), low, high = points[:, 0].tolist(), 0.0, 1.0
    for _ in range(_HALVINGS):
        t = (low + high) / 2
        early = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d < frame
        low, high = (t, high) if early else (low, t)
    second = points[:-1] + t * np.diff(points, axis=0)
    third = second[:-1] + t * np.diff(second, axis=0)
    keys["handle_right"][after - 1], keys["handle_left"][after] = second[0], second[2]
    return new_keys([frame], [(third[0] + t * (third[1] - third[0]))[1]], handle_left=third[0], handle_right=third[1])
