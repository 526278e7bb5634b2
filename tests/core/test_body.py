import subprocess
import sys

import numpy as np
import pytest

from humotion import RigError
from humotion.core.body import coordinates
from humotion.core.body.kinematics import Kinematics
from humotion.core.body.motion import Motion
from humotion.core.body.shape import Shape
from humotion.core.geometry import rotation
from humotion.core.recognition.recognise import recognise

from bodies import standing, t_pose

PARTS = (
    "hips",
    "spine",
    "spine1",
    "chest",
    "neck",
    "head",
    "clavicle",
    "upper_arm",
    "forearm",
    "hand",
    "thigh",
    "shin",
    "foot",
    "toe",
)
# A prefix, the trunk's names, then the limbs' with {S} for Left or Right, {s} for L or R and {l} for l or r.
CONVENTIONS = {
    "mixamo": (
        "mixamorig7:",
        "Hips Spine Spine1 Spine2 Neck Head",
        "{S}Shoulder {S}Arm {S}ForeArm {S}Hand {S}UpLeg {S}Leg {S}Foot {S}ToeBase",
    ),
    "unreal": (
        "",
        "pelvis spine_01 spine_02 spine_03 neck_01 head",
        "clavicle_{l} upperarm_{l} lowerarm_{l} hand_{l} thigh_{l} calf_{l} foot_{l} ball_{l}",
    ),
    "vroid": (
        "J_Bip_",
        "C_Hips C_Spine C_Chest C_UpperChest C_Neck C_Head",
        "{s}_Shoulder {s}_UpperArm {s}_LowerArm {s}_Hand {s}_UpperLeg {s}_LowerLeg {s}_Foot {s}_ToeBase",
    ),
    "vrchat": (
        "",
        "Hips Spine Chest Upper~Chest Neck Head",
        "{S}~shoulder {S}~arm {S}~elbow {S}~wrist {S}~leg {S}~knee {S}~ankle {S}~toe",
    ),
    "creator": (
        "CC_Base_",
        "Hip Waist Spine01 Spine02 NeckTwist01 Head",
        "{s}_Clavicle {s}_Upperarm {s}_Forearm {s}_Hand {s}_Thigh {s}_Calf {s}_Foot {s}_ToeBase",
    ),
    "daz": (
        "",
        "hip abdomenLower chestLower chestUpper neckLower head",
        "{l}Collar {l}ShldrBend {l}ForearmBend {l}Hand {l}ThighBend {l}Shin {l}Foot {l}Toe",
    ),
    "xsens": (
        "",
        "Hips Chest Chest2 Chest3 Neck Head",
        "{S}Collar {S}Shoulder {S}Elbow {S}Wrist {S}Hip {S}Knee {S}Ankle {S}Toe",
    ),
    "mocopi": (
        "",
        "root torso_1 torso_4 torso_7 neck_1 head",
        "{l}_shoulder {l}_up_arm {l}_low_arm {l}_hand {l}_up_leg {l}_low_leg {l}_foot {l}_toes",
    ),
    "biped": (
        "Bip01 ",
        "Pelvis Spine Spine1 Spine2 Neck Head",
        "{s}~Clavicle {s}~UpperArm {s}~Forearm {s}~Hand {s}~Thigh {s}~Calf {s}~Foot {s}~Toe0",
    ),
    "rigify": (
        "DEF-",
        "spine spine.001 spine.002 spine.003 spine.004 spine.006",
        "shoulder.{s} upper_arm.{s} forearm.{s} hand.{s} thigh.{s} shin.{s} foot.{s} toe.{s}",
    ),
}


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_names_alone_give_the_body(convention, monkeypatch):
    monkeypatch.setattr("humotion.core.recognition.recognise.limbs_by_topology", lambda *_: {})
    prefix, trunk, limbs = CONVENTIONS[convention]

    def name(part, side):
        spelled = f"{trunk} {limbs}".split()[PARTS.index(part)].replace("~", " ")
        return prefix + spelled.format(S={"L": "Left", "R": "Right"}.get(side), s=side, l=side.lower())

    assert recognise(t_pose(name)).roles == recognise(t_pose()).roles


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("without", [(), ("clavicle",), ("neck", "toe"), ("spine", "spine1")])
def test_topology_alone_gives_the_body(seed, without):
    named = t_pose(without=without, rng=np.random.default_rng(seed))
    nameless = t_pose(
        lambda part, side: f"Bone.{PARTS.index(part)}{len(side) and ord(side)}", without, np.random.default_rng(seed)
    )
    assert recognise(nameless).roles == recognise(named).roles


def test_what_is_missing_is_named():
    with pytest.raises(RigError, match="right thigh, right shin, right foot"):
        recognise(t_pose(without=("thigh", "shin", "foot", "toe")))


def test_a_correction_overrules_recognition_and_a_bad_one_is_refused():
    tree = t_pose()
    assert "left_toe" not in recognise(tree, chosen={"left_toe": ""}).roles
    assert recognise(tree, chosen={"head": "neck"}).roles["head"] == tree.index["neck"]
    with pytest.raises(RigError, match="both"):
        recognise(tree, chosen={"left_hand": "hand.R"})


def test_bones_own_axes_do_not_change_the_body():
    twisted = t_pose(rng=np.random.default_rng(0))
    plain = t_pose(rng=np.random.default_rng(0))
    plain.rest[:, :3, :3] = np.eye(3)
    assert np.allclose(standing(twisted).frames[1], standing(plain).frames[1], atol=1e-6)


def random_postures(start, count):
    low, high = np.maximum(coordinates.LOWER, -1.5), np.minimum(coordinates.UPPER, 1.5)
    return start.with_coordinates(np.random.default_rng(0).uniform(low, high, (count, coordinates.COUNT)))


def test_coordinates_survive_the_trip_through_joint_frames():
    motion = random_postures(standing(), 50)
    for frame in range(len(motion)):
        again = Motion.from_chain(motion.skeleton, motion[[frame]].chain)
        assert np.allclose(again.coordinates, motion.coordinates[frame])


def test_jacobians_match_finite_differences():
    start = standing()
    kinematics, values = Kinematics(Shape(start.skeleton), start), random_postures(start, 1).coordinates
    pose = kinematics.at(values)
    ahead, behind = (kinematics.at(values + step * np.eye(coordinates.COUNT)) for step in (1e-5, -1e-5))
    assert np.allclose(
        np.moveaxis(ahead.markers - behind.markers, 0, -1) / 2e-5,
        pose.moving(np.arange(pose.markers.shape[1])).reshape(-1, 3, coordinates.COUNT),
        atol=1e-6,
    )
    turned = rotation.as_rotvec(ahead.rotations @ behind.rotations.swapaxes(-1, -2))
    assert np.allclose(
        np.moveaxis(turned, 0, -1) / 2e-5,
        pose.turning(list(range(turned.shape[1]))).reshape(-1, 3, coordinates.COUNT),
        atol=1e-5,
    )
    assert np.allclose((ahead.centre - behind.centre).T / 2e-5, pose.centre_moving[0], atol=1e-6)


def test_the_centre_of_mass_stands_where_an_adults_does():
    start = standing()
    shape = Shape(start.skeleton)
    assert shape.mass_shares.sum() == pytest.approx(1)
    assert shape.centre_of_mass(start)[0, 2] / 1.75 == pytest.approx(0.56, abs=0.025)


def test_the_core_needs_neither_blender_nor_scipy():
    code = """
import importlib, pkgutil, sys
sys.modules.update(bpy=None, scipy=None, mathutils=None)
import humotion.core
for module in pkgutil.walk_packages(humotion.core.__path__, "humotion.core."):
    importlib.import_module(module.name)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
