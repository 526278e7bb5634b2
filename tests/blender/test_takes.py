"""A task's keys, constraints and helpers belong to one rig and one action."""

import bpy
import numpy as np
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.animation import actions

import animator
import rigs
from animator import BENCH, SHELF, add_mug, gap, key_turns, keys_of, largest_jolt, move_mug, play

FRAMES = range(1, 240, 3)
LOW = (-0.3, -0.4, 1.15)


def check_delivered(mug, result, spot):
    assert result.reached and largest_jolt(mug, result.frame_end) < 0.03
    assert np.allclose(play(mug, [result.frame_end + 50])[0, 0, :, 3], np.add(spot, (0, 0, 0.06)), atol=5e-3)


def helpers():
    return [each for each in bpy.data.objects if "Placed" in each.name]


@pytest.mark.parametrize("tolerance", [None, 2])
def test_keys_set_by_hand_outlive_a_new_take(worker, tolerance):
    humotion.perform(worker, [Step("reach", BENCH, duration=2)], 10, name="Shot", tolerance=tolerance)
    key_turns(worker, "hand.L", {30: 0.4})
    worker.pose.bones["head"].keyframe_insert("scale", frame=30)
    mine = {key for key in keys_of(worker, "hand.L") if key[2] == 30 and key[1] < 2} | keys_of(worker, "scale")
    for _ in range(2):
        result = humotion.perform(worker, [Step("reach", SHELF, duration=2)], name="Shot", tolerance=tolerance)
        assert mine <= keys_of(worker) and result.reached
        assert "that you set on 'hand.L', on frame 30" in result.warnings[0]


@pytest.mark.parametrize("start", [1, 120])
def test_a_moved_start_leaves_no_keys(worker, start):
    steps = [Step("reach", (-0.2, -0.45, 0.5), duration=1)]
    humotion.perform(worker, steps, 50, name="Shot")
    before = play(worker, range(50, 75))
    humotion.perform(worker, steps, start, name="Shot")
    assert {key[2] for key in keys_of(worker)} == set(range(start, start + 25))
    assert gap(before, play(worker, range(start, start + 25))) < 5e-3


def test_a_task_that_moves_on_gives_back_the_keys_under_it(worker):
    key_turns(worker, "upper_arm.L", {1: 0, 40: 0.8, 100: 0.1, 300: 0.5})
    steps, before, keys = [Step("reach", BENCH, duration=1)], play(worker, range(1, 150)), keys_of(worker)
    assert "replaces 4 keys" in humotion.perform(worker, steps, 25, name="Shot").warnings[0]
    assert "replaces" not in " ".join(humotion.perform(worker, steps, name="Shot").warnings)
    humotion.perform(worker, steps, 150, name="Shot")
    assert gap(before, play(worker, range(1, 150))) < 1e-4
    assert {key for key in keys_of(worker) if key[2] < 149} == {key for key in keys if key[2] < 149}


@pytest.mark.slow
def test_thinned_or_retimed_keys_are_still_the_tasks(worker):
    end = humotion.reach(worker, LOW, duration=1, return_to_start=True).frame_end
    steps = [Step("reach", BENCH, duration=1), Step("reach", (-0.2, -0.45, 0.3), duration=1)]
    for change in ("thin", "slide"):
        humotion.perform(worker, steps, end + 10, name="Shot")
        if change == "thin":
            humotion.simplify(worker)
        for curve in animator.curves(worker) if change == "slide" else ():
            for key in (key for key in curve.keyframe_points if key.co.x > end):
                key.co_ui.x += 30
        before = play(worker, range(1, end))
        result = humotion.perform(worker, steps[:1], name="Shot")
        assert max(key[2] for key in keys_of(worker)) == result.frame_end and not result.warnings
        assert gap(before, play(worker, range(1, end))) < 1e-4


def test_a_task_starts_from_the_new_end_of_the_one_before_and_tells_when_it_runs_over_another(worker):
    def take(name, target, start, seconds=1):
        return humotion.perform(worker, [Step("reach", target, duration=seconds)], start, name=name)

    take("A", BENCH, 1), take("B", SHELF, 40), take("A", LOW, 1)
    assert not take("B", SHELF, 40).warnings and gap(*play(worker, [25, 40])) < 1e-4
    assert "keys of the task 'B'" in " ".join(take("A", LOW, 1, seconds=2).warnings)


@pytest.mark.parametrize("with_props", [False, True])
@pytest.mark.parametrize("own_action", [True, False])
def test_a_copy_of_a_character_leaves_the_originals_work_alone(worker, with_props, own_action, monkeypatch):
    mug = add_mug()
    move_mug(worker, mug, 1)
    before, names = play([worker, mug], FRAMES), set(bpy.data.objects)
    twin = animator.duplicate(worker, *[mug] * with_props)
    if not own_action:
        actions.assign(twin, actions.current_action(worker), actions.current_slot(worker))
    copies = [each for each in set(bpy.data.objects) - names if each != twin]
    other = copies[0] if with_props else add_mug("Other")
    twin.location.x = other.delta_location.x = 3
    check_delivered(other, move_mug(twin, other, to=(2.7, -0.4, 1.2)), (2.7, -0.4, 1.2))
    assert gap(before, play([worker, mug], FRAMES)) < 1e-6 and len(mug.constraints) == len(other.constraints) == 2
    check_delivered(mug, move_mug(worker, mug, to=LOW), LOW)
    assert len(helpers()) == 2


def test_renamed_and_appended_it_is_the_same_task(worker, tmp_path):
    mug = add_mug()
    move_mug(worker, mug, 1)
    worker.name, mug.name, worker.animation_data.action.name = "Hero", "Cup", "Take 1"
    worker.data.bones["hand.R"].name = "Hand_R"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), copy=True)
    rigs.reset()
    move_mug(humotion.add_worker(location=(3, 0, 0)), add_mug(at=(2.8, -0.45, 1)), 1, to=(2.9, -0.45, 1.4))
    with bpy.data.libraries.load(str(tmp_path / "shot.blend")) as (_, loaded):
        loaded.objects = ["Hero", "Cup"]
    for each in loaded.objects:
        bpy.context.scene.collection.objects.link(each)
    hero, cup = loaded.objects
    result = move_mug(hero, cup, 20, to=LOW)
    check_delivered(cup, result, LOW)
    assert len(cup.constraints) == len(helpers()) == 2 and not result.warnings
    assert min(key[2] for key in keys_of(hero)) == 20


def test_a_pushed_down_take_plays_on_or_gives_way_but_is_not_changed(worker):
    mug = add_mug()
    end = move_mug(worker, mug, 1).frame_end
    before, keys, strip = play([worker, mug], range(1, end)), keys_of(worker), animator.push_down(worker)
    later = move_mug(worker, mug, end + 10, to=LOW)
    check_delivered(mug, later, LOW)
    assert gap(before, play([worker, mug], range(1, end))) < 1e-5 and not later.warnings
    again = move_mug(worker, mug, 1, to=LOW)
    check_delivered(mug, again, LOW)
    assert "earlier take" in again.warnings[0] and [each.enabled for each in mug.constraints].count(True) == 2
    assert {(c.data_path, c.array_index, *k.co) for c in actions.strip_curves(strip) for k in c.keyframe_points} == keys


def test_a_handover_survives_generating_either_task_again(worker):
    mug, friend = add_mug(), humotion.add_worker(location=(-0.2, -0.9, 0))
    friend.rotation_euler.z = np.pi
    move_mug(worker, mug, 1)
    move_mug(friend, mug, 150, to=(0.0, -0.45, 1.0))
    before = play(mug, range(1, 320, 4))
    for rig, spot in ((worker, SHELF), (friend, (0.0, -0.45, 1.0))):
        assert not move_mug(rig, mug, to=spot).warnings
        assert gap(before[..., 3], play(mug, range(1, 320, 4))[..., 3]) < 0.02 and len(mug.constraints) == 4


@pytest.mark.parametrize("speed", [1.5, 0.7, 1])
def test_a_variant_takes_props_and_ik_targets_along_and_leaves_its_source_whole(speed):
    rig, mug = rigs.ik_rig(empties=True), add_mug()
    end = move_mug(rig, mug, 1).frame_end
    before = play([rig, mug], FRAMES)
    sources = {each: (actions.current_action(each), actions.current_slot(each)) for each in bpy.data.objects}
    result = humotion.vary(rig, 1, speed=speed)
    assert not result.warnings and result.frame_end == pytest.approx(end / speed, abs=2)
    check_delivered(mug, result, SHELF) if speed < 1.2 else None
    retimed = play([rig, mug], 1 + (np.array(FRAMES) - 1) / speed)
    assert gap(before[:, -1], retimed[:, -1]) < 5e-3 and 1e-3 < gap(before[..., 3], retimed[..., 3]) < 0.1
    again = move_mug(rig, mug, to=LOW)
    check_delivered(mug, again, LOW)
    assert max(key[2] for key in keys_of(rig)) == again.frame_end and not again.warnings
    for each, (action, slot) in sources.items():
        actions.assign(each, action, slot) if action else None
    for constraint in mug.constraints:
        constraint.influence = 0
    assert gap(before, play([rig, mug], FRAMES)) < 1e-5


def test_adapting_a_task_away_from_its_prop_says_so(worker):
    mug = add_mug()
    grasp = move_mug(worker, mug, 1).steps[0][2]
    assert "The hand misses 'Mug'" in humotion.adapt(worker, LOW, frame=grasp).warnings[0]


@pytest.mark.parametrize("linked_steps", [0, 1])
def test_an_override_keeps_its_task_list_and_its_take(addon, worker, tmp_path, linked_steps):
    for _ in range(linked_steps):
        worker.humotion_task.steps.add().kind = "hold"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"), copy=True)
    rigs.reset()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.objects = ["Worker"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    rig = bpy.context.view_layer.objects.active = linked.objects[0].override_create(remap_local_usages=True)
    rig.override_library.is_system_override, bpy.context.scene.cursor.location = False, SHELF
    for kind in ("pick_up", "return", "place"):
        bpy.ops.humotion.add_step(kind=kind)
    bpy.ops.humotion.move_step(direction="UP")
    rig.humotion_task.steps[linked_steps].target = add_mug()
    bpy.ops.humotion.generate()
    rig.humotion_task.steps[-1].hold = 0.5
    for _ in range(2):
        animator.reopen(tmp_path / "shot.blend")
        task, mug = bpy.context.object.humotion_task, bpy.data.objects["Mug"]
        assert [step.kind for step in task.steps] == [*["hold"] * linked_steps, "pick_up", "place", "return"]
        assert (task.steps[linked_steps].target, task.steps[-1].hold) == (mug, 0.5)
        bpy.ops.humotion.generate()
        assert len(mug.constraints) == 2 and len(helpers()) == 1
    if linked_steps:
        task.active = 0
        with pytest.raises(RuntimeError, match="part of the linked"):
            bpy.ops.humotion.remove_step()


def test_one_changed_number_keeps_the_whole_rotation(worker):
    humotion.perform(worker, [Step("reach", BENCH, duration=2)], 1, name="Shot")
    animator.curves(worker, '"head"].rotation')[1].keyframe_points[29].co.y += 0.1
    pose = {key for key in keys_of(worker, '"head"].rotation') if key[2] == 30}
    humotion.perform(worker, [Step("reach", (0.3, -0.4, 1.5), duration=2)], name="Shot")
    assert len(pose) == 4 and pose <= keys_of(worker)


def test_a_prop_goes_back_to_its_own_later_keys(worker):
    mug = add_mug()
    for frame, height in ((170, 0.05), (150, BENCH[2])):
        mug.location.z = height
        mug.keyframe_insert("location", frame=frame)
    before = play(mug, range(150, 200))
    result = move_mug(worker, mug, 1)
    assert result.reached and "keys of its own from frame 150" in result.warnings[0]
    assert gap(before, play(mug, range(150, 200))) < 1e-6 and play(mug, [149])[0, 0, 2, 3] > 1.4


def test_a_duplicated_prop_is_freed_from_the_originals_carry(worker):
    move_mug(worker, mug := add_mug(), 1)
    spare = animator.duplicate(mug)
    assert not move_mug(worker, mug).warnings and not spare.constraints and len(helpers()) == 1
