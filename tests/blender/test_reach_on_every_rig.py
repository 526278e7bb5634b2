import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.rigs.rig import Rig

import judge
import rigs

# This clip begins on one foot, from which a far target is truly out of reach.
ON_ONE_FOOT = "bvh/rokoko_jesse_dance.bvh"


def restorer(rig):
    """A function that gives the rig back its present action and pose."""
    action, slot = actions.current_action(rig), actions.current_slot(rig)
    bases = [bone.matrix_basis.copy() for bone in rig.pose.bones]

    def restore():
        actions.assign(rig, action and action.copy(), slot)
        for bone, basis in zip(rig.pose.bones, bases, strict=True):
            bone.matrix_basis = basis
        bpy.context.scene.frame_set(1)

    return restore


@pytest.mark.parametrize("name", rigs.EVERY_RIG)
@pytest.mark.thinned(2)
def test_the_grid_of_targets(name):
    rig = rigs.load(name)
    restore, missed = restorer(rig), []
    for place in judge.GRID:
        restore()
        body, space, before = Rig(rig), judge.space_of(rig), judge.pose_now(rig)
        target, posed = judge.world_target(rig, place), not body.is_unposed and not body.restored
        result = humotion.reach(rig, target, point="wrist", duration=1.25)
        played = judge.Recording.of(rig, 1, result.frame_end)
        miss = np.linalg.norm(played.head("right_hand")[-1] - target)
        assert result.error == pytest.approx(miss, abs=2e-4 * space.metre), place
        assert result.reached == (miss < 1e-3 * space.metre), place
        missed += [] if result.reached else [place]
        assert judge.foot_slide(played, space.metre) < 2e-3, place
        assert judge.stretch(played) < (5e-3 if name == "rigify" else 5e-4), place
        if posed:
            assert np.abs(played.matrices[0] - before)[:, :3, 3].max() < 1e-4 * space.metre, place
        excess, margin = judge.range_excess(body, played), judge.balance_margin(played, space)
        assert (excess - excess[0]).max() < 1 and excess[-1].max() < 1, place
        assert margin.min() > min(margin[0], 0) - 5e-3 and margin[-1] > 0, place
        moves, spins = judge.roughness(played, space.metre)
        # The smartbody captures reach 0.011 and 3.9 by these measures; a pop or a flip gives ten times that.
        assert moves < 0.03 and spins < 5, place
    assert len(missed) <= (1 if name == ON_ONE_FOOT or "iclone" in name else 0), missed


@pytest.mark.parametrize("name", rigs.EVERY_RIG)
@pytest.mark.thinned(3)
def test_an_orientation_that_the_hand_can_take_is_met(name):
    rig = rigs.load(name)
    restore = restorer(rig)
    restore()
    target = judge.world_target(rig, (-0.25, 0.45, 1.1))
    first = humotion.reach(rig, target, hand="left", point="wrist")
    free = judge.Recording.of(rig, first.frame_end, first.frame_end).turn("left_hand")[0]
    bpy.context.scene.frame_set(first.frame_end)
    palm, tilt = np.array(humotion.hand_frame(rig, "left"))[:3, :3], judge.Rotation.from_rotvec([0.25, 0.4, -0.2])
    wanted = palm @ tilt.as_matrix()
    restore()
    result = humotion.reach(rig, target, hand="left", point="wrist", orientation=wanted)
    played = judge.Recording.of(rig, result.frame_end, result.frame_end)
    assert result.reached
    assert np.linalg.norm(played.head("left_hand")[0] - target) < 1e-3 * judge.space_of(rig).metre
    turned = played.turn("left_hand")[0] * free.inv()
    assert np.degrees((turned * judge.Rotation.from_matrix(wanted @ palm.T).inv()).magnitude()) < 1
