"""Cutting into curves, judged by Blender's own evaluation of them."""

import bpy
import numpy as np
import pytest

from humotion.humotion_addon.animation import marks
from humotion.humotion_addon.animation.curves import new_keys, read_keys, sample_curve
from humotion.humotion_addon.animation.cutting import cut, heal, write_holding
from humotion.humotion_addon.animation.splicing import splice

import animator
import rigs

KINDS = ("BEZIER", "BEZIER", "BEZIER", "LINEAR", "CONSTANT", "SINE", "BOUNCE", "ELASTIC")
HANDLES = ("AUTO_CLAMPED", "AUTO_CLAMPED", "AUTO", "VECTOR", "FREE")


def random_curve(rng, kinds=KINDS):
    thing = rigs.empty("Thing")
    for frame in rng.choice(np.arange(1, 100), rng.integers(1, 7), replace=False):
        thing.location.x = rng.normal()
        thing.keyframe_insert("location", index=0, frame=int(frame))
    (curve,) = animator.curves(thing)
    curve.extrapolation = rng.choice(["CONSTANT", "LINEAR"])
    curve.auto_smoothing = rng.choice(["NONE", "CONT_ACCEL"])
    for key in curve.keyframe_points:
        key.interpolation = rng.choice(kinds)
        key.handle_left_type = key.handle_right_type = rng.choice(HANDLES)
        if key.handle_left_type == "FREE":
            key.handle_right.y += rng.normal() / 3
    curve.update()
    return curve


@pytest.mark.slow
@pytest.mark.any_release
def test_a_curve_plays_as_before_on_both_sides_of_new_keys():
    for seed in range(400):
        rng = np.random.default_rng(seed)
        curve, first = random_curve(rng), int(rng.integers(-10, 105))
        frames = first + np.arange(rng.integers(2, 30))
        rejoin, every = frames[-1] + rng.integers(1, 25), np.arange(-40, 200.0)
        before = sample_curve(curve, every)
        values = curve.evaluate(first) + rng.choice([0, 1]) + np.linspace(0, 1, len(frames)) ** 2
        splice(curve, read_keys(curve), marks.marked(new_keys(frames, values), marks.UNNAMED), float(rejoin))
        outside = (every < first) | (every >= rejoin)
        assert np.allclose(sample_curve(curve, every)[outside], before[outside], atol=1e-4, rtol=1e-4), seed
        assert np.allclose(sample_curve(curve, frames), values, atol=2e-4), seed


def test_a_cut_heals_to_the_keys_that_there_were():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        curve, frame = random_curve(rng, KINDS[:5]), rng.integers(-10, 110) + 0.5
        old, every = read_keys(curve), np.arange(-20, 120, 0.7)
        before = sample_curve(curve, every)
        write_holding(curve, cut(curve, old, frame))
        assert len(curve.keyframe_points) == len(old["co"]) + 1
        heal(curve, frame)
        assert np.array_equal(read_keys(curve)["co"], old["co"]), seed
        assert np.allclose(sample_curve(curve, every), before, atol=1e-4, rtol=1e-4), seed


@pytest.mark.parametrize("edit", ["value", "frame", "type", "insert"])
def test_a_key_that_the_user_touches_is_theirs(worker, edit):
    animator.move_mug(worker, animator.add_mug(), 1)
    curve = animator.curves(worker, '"hips"].location')[0]
    key, bone = curve.keyframe_points[9], worker.pose.bones["hips"]
    if edit == "insert":
        bone.location.x = 0.5
        bone.keyframe_insert("location", index=0, frame=10)
    elif edit == "type":
        key.type = "KEYFRAME"
    else:
        key.co[int(edit == "value")] += 0.25
    # Stepped playback and moved handles are no claim to a key.
    curve.keyframe_points[3].interpolation, curve.keyframe_points[4].handle_left.y = "CONSTANT", 1
    bpy.context.view_layer.update()
    assert np.flatnonzero(marks.owners_of(read_keys(curve)) == marks.USER).tolist() == [9]
