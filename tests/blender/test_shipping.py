"""Retargeted clips, with the default options, as a game animator would check them."""

import bpy
import clips
import numpy as np
import pytest
import shipping

import humotion
from humotion.core.arrays import angle_between
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.files.loading import add_rig, open_rig

import judge
import rigs
from retarget_trials import limb_angles
from shared_data import data_file

pytestmark = pytest.mark.any_release
ACTIONS = ["Walk_Loop", "Sprint_Loop", "Push_Loop", "Crouch_Fwd_Loop", "Roll_RM", "Swim_Fwd_Loop", "Death01"]
SUPINE, PRONE = {"hips": (-90, 0, 0)}, {"hips": (90, 0, 0)}


def root_travel(rig, end):
    return np.linalg.norm(np.diff(judge.Recording.of(rig, 1, end).head("root")[[0, -1]], axis=0))


@pytest.mark.slow
def test_the_animation_library_is_fit_to_ship():
    tried = dict(shipping.try_library(shipping.BODIES[1], ACTIONS))
    assert list(tried) == ACTIONS and not {name: each.faults for name, each in tried.items() if each.faults}


@pytest.mark.parametrize("clip", ["bvh/cmu_iclone_cc_07_01.bvh", "bvh/Male1_A5_PickUpBox.bvh", "bvh/fair_dab.bvh"])
def test_a_raw_capture_is_fit_to_ship(clip):
    trial = shipping.try_clip(clip, shipping.BODIES[1])
    assert not trial.faults and abs(trial.hover) < 10


def test_a_walk_on_a_sloping_floor_with_tilted_feet_comes_out_level_and_uncrouched():
    source, end = clips.walker()
    poses = judge.Recording.of(source, 1, end).matrices.astype(float)
    poses[..., 2, 3] += np.linspace(0.4, 0.46, end)[:, None]
    for bone in ("foot.L", "foot.R"):
        at = list(source.pose.bones.keys()).index(bone)
        poses[:, at, :3, :3] = poses[:, at, :3, :3] @ judge.Rotation.from_rotvec([0.15, 0, 0]).as_matrix()
    clips.key_poses(clips.without_mesh(source), poses, "Noisy")
    rig = clips.stocky()
    trial = shipping.judged(source, rig, humotion.retarget(source, rig))
    assert not trial.faults and abs(trial.hover) < 5


@pytest.mark.parametrize("in_place", [True, False])
def test_a_cycle_stays_closed_and_its_planted_feet_keep_their_pace(in_place):
    (source, end), rig = clips.walk_cycle(in_place=in_place), humotion.add_worker(1.5, "female")
    assert not shipping.judged(source, rig, humotion.retarget(source, rig)).faults
    played = judge.Recording.of(rig, 1, end)
    assert shipping.loop_gap(played) < 1e-4
    ball = played.ball("right")
    paces = np.diff(ball[:, 1])[np.maximum(ball[1:, 2], ball[:-1, 2]) < ball[:, 2].min() + 5e-4]
    assert len(paces) > 6 and np.abs(paces - np.median(paces)).max() < 2e-3
    assert (np.median(paces) > 0.02) == in_place
    for choice in ("extract", "remove"):
        humotion.retarget(source, rig, root_motion=choice)
        again = judge.Recording.of(rig, 1, end)
        assert shipping.loop_gap(again) < 1e-4
        assert np.abs(again.head("pelvis") - played.head("pelvis"))[:, ::2].max() < 1e-3


@pytest.mark.parametrize("name", ["worker", "rigify"])
def test_root_motion_is_kept_extracted_or_removed(name):
    (source, end), rig = clips.walker(2.0), rigs.load(name)
    humotion.retarget(source, rig)
    hips = judge.Recording.of(rig, 1, end).head("pelvis")
    distance = np.linalg.norm(hips[-1] - hips[0])
    assert distance > 1.5 and root_travel(rig, end) == pytest.approx(distance, abs=0.05)
    on_hips = humotion.add_worker(1.85)
    humotion.retarget(source, on_hips, root_motion="hips")
    assert root_travel(on_hips, end) == 0
    humotion.retarget(on_hips, rig, root_motion="extract")
    assert root_travel(rig, end) == pytest.approx(distance, abs=0.05)
    assert np.abs(judge.Recording.of(rig, 1, end).head("pelvis") - hips).max() < 0.01
    bpy.context.scene.frame_set(end)
    humotion.retarget(source, rig, root_motion="remove")
    assert np.abs(judge.Recording.of(rig, 1, end).head("root")).max() < 1e-4
    assert np.ptp(judge.Recording.of(rig, 1, end).head("pelvis"), axis=0).max() < 0.2


def test_a_rig_with_no_root_bone_says_so():
    (source, _), rig = clips.walker(1.0), clips.without_bones(humotion.add_worker(), "root")
    assert "has no root bone" in humotion.retarget(source, rig, root_motion="extract").warnings[0]


@pytest.mark.parametrize("has_mesh", [True, False])
@pytest.mark.parametrize("turns", [SUPINE, PRONE])
def test_a_lying_body_stays_level_and_rests_on_the_floor(turns, has_mesh):
    source, rig = humotion.add_worker(), clips.stocky()
    clips.posed(source, turns, lowest=0.0)
    humotion.retarget(source if has_mesh else clips.without_mesh(source), rig)
    (played,), lowest = shipping.play([rig], 1, 12, rig)
    assert np.abs(lowest).max() < 0.01
    assert np.abs((played.head("head") - played.head("pelvis"))[:, 2]).max() < 0.15


def test_a_swimmer_under_its_floor_is_lifted_clear_with_a_warning():
    source, rig = humotion.add_worker(), clips.stocky()
    clips.posed(source, PRONE, lowest=-0.4)
    assert "under its floor" in humotion.retarget(source, rig).warnings[0]
    assert shipping.play([rig], 1, 12, rig)[1].min() > -0.01


def test_joined_hands_stay_joined():
    source, rig = humotion.add_worker(), clips.stocky()
    end = humotion.reach(source, (0, -0.35, 1.25), "both", "wrist", spread=0.07, hold=0.5).frame_end

    def gap(**options):
        humotion.retarget(source, rig, **options)
        played = judge.Recording.of(rig, end, end)
        return np.linalg.norm(played.head("right_hand") - played.head("left_hand"))

    assert gap() < 0.12 and gap(body_contacts=False) > 0.17


@pytest.mark.parametrize("place", [(-0.17, -0.02, 1.03), (-0.03, -0.12, 1.6)], ids=["hip", "face"])
@pytest.mark.parametrize("onto_stout", [True, False])
def test_a_hand_on_the_body_stays_on_it(place, onto_stout):
    source, rig = humotion.add_worker(), clips.stout()
    end = humotion.reach(source, place, hold=0.8, gaze=False, idle=False).frame_end
    if not onto_stout:
        humotion.retarget(source, rig)
        source, rig = rig, humotion.add_worker()

    def gap(each):
        """From the middle of the hand to the skin of the rest of the body; negative inside it."""
        bpy.context.scene.frame_set(end)
        (mesh,), palm = each.children, each.matrix_world @ each.pose.bones["hand.R"].tail
        arm = {group.index for group in mesh.vertex_groups if group.name.endswith(".R") and "thigh" not in group.name}
        own = {
            vertex.index
            for vertex in mesh.data.vertices
            if any(at.group in arm and at.weight > 0.3 for at in vertex.groups)
        }
        faces = [face.vertices[:] for face in mesh.data.polygons if own.isdisjoint(face.vertices)]
        spot, normal, _, distance = judge.BVHTree.FromPolygons(judge.world_vertices(mesh).tolist(), faces).find_nearest(
            palm
        )
        return distance * np.sign(normal.dot(palm - spot))

    humotion.retarget(source, rig, body_contacts=False)
    loose = abs(gap(rig) - gap(source))
    humotion.retarget(source, rig)
    assert 0 < gap(source) < 0.08 and abs(gap(rig) - gap(source)) < 0.02 < loose


def test_a_missing_finger_curls_with_its_neighbour():
    source, rig = clips.without_bones(humotion.add_worker(), ("little", "pinky")), humotion.add_worker()
    end = humotion.reach(source, (-0.2, -0.5, 1.2), point="fingertip").frame_end
    humotion.retarget(source, rig)
    bpy.context.scene.frame_set(end)
    posture = judge.Rig(rig).posture
    ring, little = (
        posture.position(f"right_{name}2") - posture.position(f"right_{name}1") for name in ("ring", "little")
    )
    assert (
        not judge.Rig(source).binding.skeleton.joints_of("right_little")
        and np.degrees(angle_between(ring, little)) < 15
    )


def test_an_fbx_whose_rest_pose_is_mid_action(tmp_path):
    actor, end = clips.walker(2.0)
    wanted, scene = judge.Recording.of(actor, 1, end), bpy.context.scene
    scene.frame_end = end
    scene.frame_set(int(np.argmax(wanted.bend("right_thigh", "right_shin", "right_foot"))) + 1)
    options = {"add_leaf_bones": False, "bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "only.fbx"), object_types={"ARMATURE"}, **options)
    source, rig = add_rig(tmp_path / "only.fbx"), humotion.add_worker(1.85)
    result = humotion.retarget(source, rig)
    (played,), lowest = shipping.play([rig], result.frame_start, result.frame_end, rig)
    assert not judge.Rig(source).binding.rest_is_a_pose and lowest.min() > -0.01 and not result.warnings
    for first, last in (("right_foot", "right_toe"), ("left_foot", "left_toe"), ("pelvis", "head")):
        assert np.degrees(angle_between(*(each.head(last) - each.head(first) for each in (wanted, played)))).mean() < 5


@pytest.mark.parametrize("name", ["worker", "ik"])
def test_parts_leave_the_rest_of_the_animation_as_it_was(name):
    source, rig = humotion.add_worker(), rigs.load(name)
    reach = humotion.reach(source, (-0.3, -0.3, 1.7))
    walk = humotion.walk(rig, (0, -2, 0))
    before, keys = judge.Recording.of(rig, 1, walk.frame_end), judge.scene_state()[0][walk.action.name]
    result = humotion.retarget(source, rig, parts="right_arm")
    after = judge.Recording.of(rig, 1, walk.frame_end)
    assert result.frame_end == walk.frame_end > reach.frame_end and judge.scene_state()[0][walk.action.name] == keys
    for role in ("left_hand", "left_foot", "right_shin", "head"):
        assert np.abs(after.head(role) - before.head(role)).max() < 1e-3
    assert (after.head("right_hand")[reach.frame_end :, 2] > 1.5).all()
    clips.assign(rig, walk.action)
    humotion.retarget(source, rig, parts=["upper_body"])
    theirs, ours = (judge.Recording.of(each, 1, reach.frame_end) for each in (source, rig))
    assert limb_angles(theirs, ours)[[0, 1, 4, 5]].max() < 5
    assert np.abs(ours.head("left_foot") - before.head("left_foot")[: reach.frame_end]).max() < 1e-3


def test_a_walk_cycle_goes_on_under_a_longer_wave():
    (rig, end), source = clips.walk_cycle(in_place=True), humotion.add_worker()
    wave = humotion.reach(source, (-0.3, -0.3, 1.7), hold=1.5)
    result = humotion.retarget(source, rig, parts="right_arm")
    foot = judge.Recording.of(rig, 1, result.frame_end).head("left_foot")
    assert result.frame_end >= wave.frame_end > 2 * end and np.abs(foot[end - 1 :] - foot[: 1 - end]).max() < 1e-3


def test_a_pose_whose_skin_sinks_in_is_put_on_the_floor_and_not_taken_for_a_swim():
    source, rig = humotion.add_worker(), humotion.add_worker(1.6)
    clips.posed(source, SUPINE, lowest=-0.05)
    assert not humotion.retarget(source, rig).warnings
    assert np.abs(shipping.play([rig], 1, 12, rig)[1]).max() < 0.01


@pytest.mark.parametrize(("clip", "action"), [(shipping.LIBRARY, "Death01"), ("rigs/kaykit_knight.glb", "Lie_StandUp")])
@pytest.mark.slow
def test_arms_on_the_floor_do_not_flip(clip, action):
    source, rig = open_rig(data_file(clip)), rigs.load("rigs/quaternius_male.glb")
    result = humotion.retarget(source, rig, actions=action)
    played = judge.Recording.of(rig, result.frame_start, result.frame_end)
    turns = [played.turn(role) for role in played.roles if role.endswith("arm")]
    assert max(np.degrees((turn[1:] * turn[:-1].inv()).magnitude()).max() for turn in turns) < 40


@pytest.fixture
def library():
    source, _ = clips.walker(1.0)
    for name, target in (("Reach [high]", (-0.2, -0.3, 1.8)), ("Reach low", (-0.2, -0.4, 0.5))):
        actions.current_action(source).use_fake_user = True
        actions.assign(source, None)
        for bone in source.pose.bones:
            bone.matrix_basis.identity()
        humotion.reach(source, target, start=1).action.name = name
    return source


def test_a_library_keeps_its_names_and_each_clip_plays_alone(library):
    rig, before = humotion.add_worker(1.6, name="Knight"), judge.scene_state()
    for _ in range(2):
        result = humotion.retarget(library, rig, actions="all")
        assert list(result.actions) == ["Reach [high]", "Reach low", "Walk"]
    assert result.action == actions.current_action(rig) == result.actions["Reach [high]"]
    assert {track.name for track in rig.animation_data.nla_tracks if track.mute} >= set(result.actions)
    assert before[1]["Actor"] == judge.scene_state()[1]["Actor"]
    for name, ahead in (("Walk", 0.87), ("Reach low", 0.0)):
        clips.assign(rig, result.actions[name])
        assert -judge.Recording.of(rig, 99, 99).head("left_foot")[0, 1] == pytest.approx(ahead, abs=0.1)


def test_the_panel_takes_named_actions_parts_and_root_motion(addon, library):
    rig, settings = humotion.add_worker(1.6, name="Knight"), bpy.context.scene.humotion
    bpy.context.view_layer.objects.active = rig
    settings.source, settings.clips, settings.action_names = library, "named", "Reach [h*, Walk"
    assert bpy.ops.humotion.retarget(root_motion="hips") == {"FINISHED"}
    assert {track.name for track in rig.animation_data.nla_tracks} == {"Reach [high]", "Walk"}
    clips.assign(rig, bpy.data.actions["Walk on Knight"])
    settings.parts = {"head", "left_arm"}
    assert bpy.ops.humotion.retarget(clips="playing") == {"FINISHED"}
    assert actions.current_action(rig).name == "Walk on Knight with Reach low" and root_travel(rig, 60) == 0


def test_bad_options_are_named_and_change_nothing(library):
    rig = humotion.add_worker()
    before = judge.scene_state()
    for options, cause in (
        ({"actions": ["Walk", "Reach lo"]}, "Did you mean 'Reach low'"),
        ({"root_motion": "bake"}, "extract"),
        ({"root_motion": "extract", "in_place": True}, "in_place"),
        ({"parts": "tail"}, "upper_body"),
        ({"parts": []}, "empty"),
    ):
        with pytest.raises(humotion.InputError, match=cause):
            humotion.retarget(library, rig, **options)
    assert judge.scene_state() == before


@pytest.mark.parametrize(("lean", "fold"), [(-60, -90), (-75, -70), (-90, -110)])
@pytest.mark.parametrize("preserve_volume", [True, False])
def test_skin_over_a_bent_hip_rests_on_the_floor_however_it_is_blended(lean, fold, preserve_volume):
    source, rig = humotion.add_worker(), humotion.add_worker(1.7)
    for modifier in (each for mesh in rig.children for each in mesh.modifiers if each.type == "ARMATURE"):
        modifier.use_deform_preserve_volume = preserve_volume
    clips.posed(source, {"hips": (lean, 0, 0), "thigh.L": (fold, 0, 0), "thigh.R": (fold, 0, 0)}, lowest=0.0)
    assert abs(shipping.judged(source, rig, humotion.retarget(source, rig)).sunk) < 6
