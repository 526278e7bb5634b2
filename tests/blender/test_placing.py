import bpy
import numpy as np
import props
import pytest
from mathutils import Euler

import humotion
from humotion import Step
from humotion.humotion_addon.headless.render.studio import add_box

import judge

GREY = (0.5, 0.5, 0.5)


def add_tops(turn=0.0):
    """A bench to the right that has a block on it, and a table ahead at a turn."""
    bench, table = (
        add_box("Bench", (-0.55, -0.1, 0.88), (0.4, 0.4, 0.04), GREY),
        add_box("Table", (0.1, -0.7, 0.88), (0.6, 0.6, 0.04), GREY),
    )
    table.rotation_euler.z = turn
    block = add_box("Block", (-0.47, -0.15, 0.96), (0.05, 0.08, 0.12), GREY)
    block.rotation_euler.z = 0.6
    bpy.context.view_layer.update()
    return bench, table, block


def seen_from(thing, support, frame):
    bpy.context.scene.frame_set(frame)
    return np.linalg.inv(np.array(support.matrix_world)) @ np.array(thing.matrix_world)


@pytest.mark.any_release
@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("feet", ["planted", "auto"])
def test_a_prop_goes_straight_up_and_comes_straight_down_square(worker, listed, feet):
    bench, table, block = add_tops(0.3)
    steps = [Step("pick_up", block), Step("place", (0.0, -0.52, 0.9))]
    result = humotion.perform(worker, steps, obstacles=[bench, table] * listed, feet=feet)
    assert result.reached and not result.warnings
    track = judge.track_of(block, 1, result.frame_end)[:, :3, 3]
    low = track[track[:, 2] < 0.96 + 0.004, :2]
    assert np.minimum(*(np.linalg.norm(low - end[:2], axis=1) for end in track[[0, -1]])).max() < 0.01
    assert track[:, 2].min() > 0.96 - 1e-3
    assert np.abs(seen_from(block, table, result.frame_end)[:2, :2]).max() > np.cos(np.radians(1))


@pytest.mark.any_release
def test_a_prop_is_moved_in_from_an_edge_and_the_user_is_told(worker):
    bench, table, block = add_tops()
    result = humotion.perform(
        worker, [Step("pick_up", block), Step("place", (0, -0.405, 0.9))], obstacles=[bench, table]
    )
    assert result.reached and len(result.warnings) == 1 and "moved in from the edge of 'Table'" in result.warnings[0]
    bpy.context.scene.frame_set(result.frame_end)
    assert -0.43 < judge.world_vertices(block)[:, 1].max() < -0.4


@pytest.mark.any_release
def test_an_orientation_that_is_asked_for_is_kept(worker):
    bench, table, block = add_tops()
    turn = Euler((0, 0, 1.9)).to_matrix()
    steps = [Step("pick_up", block), Step("place", (0.0, -0.52, 0.9), orientation=turn)]
    result = humotion.perform(worker, steps, obstacles=[bench, table], feet="auto")
    assert result.reached and np.allclose(seen_from(block, table, result.frame_end)[:3, :3], turn, atol=0.02)


def test_a_prop_goes_on_another_where_that_is_now(worker):
    bench, table, block = add_tops()
    die = add_box("Die", (-0.45, -0.0, 0.915), (0.03, 0.03, 0.03), GREY)
    steps = [Step("pick_up", block), Step("place", (0.0, -0.5, 0.9)), Step("pick_up", die), Step("place", block)]
    result = humotion.perform(worker, steps, obstacles=[bench, table], feet="auto")
    assert result.reached and np.allclose(seen_from(die, block, result.frame_end)[:3, 3], (0, 0, 0.075), atol=3e-3)


@pytest.mark.any_release
def test_two_props_share_a_table_and_one_goes_to_the_floor_of_a_plate(worker):
    bench, table, block = add_tops()
    table.location.y, plate = -0.55, props.add_prop("plate")
    ball, die = props.add_prop("ball"), props.add_prop("die")
    plate.location, ball.location, die.location = (-0.63, -0.05, 0.9), (-0.41, 0.05, 0.9), (-0.42, -0.26, 0.9)
    steps = [
        step
        for each, onto in ((block, table), (ball, table), (die, plate))
        for step in (Step("pick_up", each), Step("place", onto))
    ]
    result = humotion.perform(worker, steps, obstacles=[bench], feet="auto")
    assert result.reached and not result.warnings
    assert 0.08 < np.linalg.norm(seen_from(ball, block, result.frame_end)[:2, 3]) < 0.3
    assert seen_from(die, plate, result.frame_end)[2, 3] == pytest.approx(0.005, abs=1e-3)
    with pytest.raises(humotion.InputError, match="on itself"):
        humotion.perform(worker, [Step("pick_up", ball), Step("place", ball)], result.frame_end)


@pytest.mark.any_release
def test_a_grip_is_chosen_that_lets_a_bottle_be_laid_down(worker):
    _, table, _ = add_tops()
    bottle, lying = props.add_prop("bottle"), Euler((0, np.pi / 2, 0)).to_matrix()
    bottle.location = -0.1, -0.48, 0.9
    steps = [Step("pick_up", bottle), Step("place", (0.05, -0.52, 0.9), orientation=lying)]
    result = humotion.perform(worker, steps, obstacles=table, feet="auto")
    assert result.reached and np.allclose(seen_from(bottle, table, result.frame_end)[:3, :3], lying, atol=0.02)


def test_a_bottle_pours_and_is_set_down_upright(worker):
    bottle = props.add_prop("bottle")
    bottle.location = -0.2, -0.45, 0.9
    steps = [Step("pick_up", bottle), Step("reach", (-0.05, -0.45, 1.15), tilt=100), Step("place", (-0.3, -0.4, 0.9))]
    result = humotion.perform(worker, steps)
    ups = judge.track_of(bottle, 1, result.frame_end)[:, :3, 2]
    poured = ups[result.steps[1][1] - 1]
    assert result.reached and np.degrees(np.arccos(poured[2])) == pytest.approx(100, abs=1) and poured[0] > 0.8
    assert ups[-1, 2] > 0.9999


@pytest.mark.any_release
def test_a_tilt_needs_something_to_tip(worker):
    with pytest.raises(humotion.InputError, match="has a tilt"):
        humotion.perform(worker, [Step("reach", (0, -0.4, 1.1), tilt=30)])
