"""The tie between a rig's bones and a Skeleton's joints."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, UP, Array, angle_between, apply, batches, dot, norm, transpose, unit
from ..body.motion import Motion, frames_of
from ..body.roles import ARM, LEG, SIDES, sided
from ..body.skeleton import NOMINAL_LEG_AND_TRUNK, Skeleton, sole_depth_under
from ..geometry import affine, rotation
from .bones import BoneTree, Humanoid
from .calibrate import Calibration, nearest_axis

_BALL_FROM_ANKLE = np.array([0.0, 0.13, -0.06])
_HAND_PER_FOREARM = 0.72
# Nominal metres from a capture's origin within which its ankles stand.
_NEAR_FLOOR = 0.25
# A finger's last bone, in lengths of the one before: of three, and of two.
_LAST_OF_THREE, _LAST_OF_TWO = 0.85, 1.2
# A last bone's own tail is believed between these many lengths of the one before.
_SHORTEST_TIP, _LONGEST_TIP = 0.4, 1.6
# A body whose length points up by this much stands along Z.
_UPRIGHT = 0.35


@dataclass(frozen=True, eq=False)
class Binding:
    """For each joint, the bone that marks its place and the bone that turns with it.

    Attributes:
        alignments: (joints, 4, 4) the joint's frame in the frame of its turning bone.
        unit: the length of a nominal metre in the armature's space, at rest.
    """

    skeleton: Skeleton
    bones: tuple[int, ...]
    turning_bones: tuple[int, ...]
    alignments: Array
    unit: float
    rest_is_a_pose: bool

    def joint_chain(self, poses: Array, stage: Array) -> Array:
        """(joints, frames, 4, 4) rigid transforms of the joints, from (frames, bones, 4, 4) ones of the bones."""
        skeleton, index, bones = self.skeleton, self.skeleton.index, poses.swapaxes(0, 1)
        chain, turn = np.empty((len(self.bones), len(poses), 4, 4)), affine.rigid(stage)
        for joints in batches(*chain.shape[:2]):
            turning = affine.rigid(bones[list(self.turning_bones[joints])])
            np.matmul(turn, affine.product(turning, self.alignments[joints, None]), out=chain[joints])
            chain[joints, :, :3, 3] = affine.move_points(stage, bones[..., :3, 3][list(self.bones[joints])])
        positions = chain[..., :3, 3]
        positions[0] = (positions[index["right_thigh"]] + positions[index["left_thigh"]]) / 2
        for toe in (index[name] for name in skeleton.rigid if name.endswith("toe")):
            metre = self.measure_unit(positions[None, :, 0])
            positions[toe] += chain[toe, :, :3, :3] @ skeleton.rest_offsets[toe] * metre
        return chain

    def measure_unit(self, positions: Array) -> float:
        """The length of a nominal metre among (frames, joints, 3) positions; bones may be scaled in a pose."""
        limbs = [self.skeleton.index[sided(part, side)] for side in SIDES for part in ("shin", "forearm")]
        posed = norm(positions[:, limbs] - positions[:, [self.skeleton.parents[joint] for joint in limbs]])
        return float(np.median(posed / norm(self.skeleton.rest_offsets[limbs])))

    def read(self, poses: Array, stage: Array) -> Motion:
        """The motion of (frames, bones, 4, 4) bone transforms, seen through a `stage` transform."""
        return Motion.from_chain(self.skeleton, self.joint_chain(poses, stage))

    def find_stage(self, poses: Array, world: Array, *, may_lie: bool = False) -> Array:
        """The transform from the poses' space to the body's own, as it stands in the first of them.

        Args:
            world: the transform from the poses' space to the world, whose Z is up unless the body stands otherwise.
            may_lie: a body along the floor is lying or swimming, unless it stands on a wall through the origin.
        """
        world_axes = unit(np.linalg.inv(world[:3, :3]).T).T
        rotations, positions = frames_of(self.joint_chain(poses, np.eye(4)))
        index = self.skeleton.index
        ankles = [index[sided("foot", side)] for side in SIDES]
        standing = unit(positions[:, index["head"]] - positions[:, ankles].mean(axis=1))
        standing = unit((standing + 0.5 * rotations[..., 2][:, ankles].mean(axis=1)).mean(axis=0)) @ world_axes
        metre, axis = self.measure_unit(positions), UP if standing[2] > _UPRIGHT else nearest_axis(standing, 90.0)
        if may_lie and not _stands_along(positions @ world_axes / metre, ankles, axis):
            axis = UP
        level = affine.transform(rotation.between(world_axes @ axis, UP) / metre, np.zeros(3))
        return self.read(poses[:1], level).footing() @ level


def _stands_along(positions: Array, ankles: list[int], axis: Array) -> bool:
    """Whether a body of (frames, joints, 3) positions was captured with this axis up, and is not lying on Z's floor."""
    feet, lowest = (positions[:, ankles] @ axis).min(axis=1), np.median(positions[..., 2].min(axis=1))
    if abs(np.median(feet)) < _NEAR_FLOOR:
        return True
    # With its origin at the hips, a standing body has half of itself under Z's floor, or keeps its feet at one level.
    return bool(lowest < -_NEAR_FLOOR / 5 and np.ptp(np.percentile(feet, [10, 60])) < _NEAR_FLOOR / 5)


def bind(tree: BoneTree, humanoid: Humanoid, poses: Array | None = None) -> Binding:
    """Build the Skeleton of a recognised rig, given (n, bones, 4, 4) poses that it takes, if any are known."""
    calibration = Calibration(tree, humanoid, tree.rest[None] if poses is None else poses)
    joints, body_count = _list_joints(humanoid)
    names = tuple(joints)
    parents = tuple(names.index(parent) if parent else -1 for parent, _ in joints.values())
    bones = tuple(bone for _, bone in joints.values())
    turning = tuple(humanoid.turned_by.get(bone, bone) for bone in bones)
    frames = np.array([calibration.frames[bone] for bone in bones])
    positions = tree.heads[list(bones)]
    positions[0] = (positions[names.index("right_thigh")] + positions[names.index("left_thigh")]) / 2
    offsets = apply(transpose(frames[list(parents)]), positions - positions[list(parents)])
    offsets[0] = 0.0

    def length(part: str) -> float:
        return float(np.mean([norm(offsets[names.index(sided(part, side))]) for side in SIDES]))

    trunk = [joint for joint, name in enumerate(names) if name.startswith(("spine", "right_clavicle", "right_upper"))]
    metre = (length("shin") + length("foot") + abs(offsets[trunk, 2].sum())) / NOMINAL_LEG_AND_TRUNK
    offsets /= metre
    rigid = frozenset(name for side in SIDES if (name := sided("toe", side)) not in humanoid.roles)
    for name in rigid:
        offsets[names.index(name)] = _BALL_FROM_ANKLE
    rigid |= {"spine0"} if humanoid.spine == (humanoid.roles["pelvis"],) else set()
    sole_depth = sole_depth_under(offsets[names.index("right_toe")])
    hand_length = _hand_length(names, offsets) or _HAND_PER_FOREARM * length("hand")
    fingertip_length = _fingertip_length(tree, humanoid) / metre
    skeleton = Skeleton(names, parents, offsets, body_count, rigid, hand_length, fingertip_length, sole_depth)
    alignments = affine.transform(transpose(affine.rotation_of(tree.rest[list(turning)])) @ frames, np.zeros(3))
    return Binding(skeleton, bones, turning, alignments, metre, calibration.rest_is_a_pose)


def _list_joints(humanoid: Humanoid) -> tuple[dict[str, tuple[str, int]], int]:
    """Each joint's parent and bone, and how many come before the fingers."""
    roles = humanoid.roles
    joints: dict[str, tuple[str, int]] = {}

    def add_chain(parent: str, chain: dict[str, int]) -> str:
        for name, bone in chain.items():
            joints[name] = (parent, bone)
            parent = name
        return parent

    def numbered(part: str, bones: tuple[int, ...]) -> dict[str, int]:
        return {f"{part}{number}": bone for number, bone in enumerate(bones)}

    chest = add_chain("", {"pelvis": roles["pelvis"]} | numbered("spine", humanoid.spine))
    add_chain(chest, numbered("neck", humanoid.neck) | {"head": roles["head"]})
    for side in SIDES:
        add_chain(chest, {name: roles[name] for part in ("clavicle", *ARM) if (name := sided(part, side)) in roles})
        foot = roles[sided("foot", side)]
        add_chain("pelvis", {sided(part, side): roles.get(sided(part, side), foot) for part in (*LEG, "toe")})
    body_count = len(joints)
    for finger, bones in humanoid.fingers.items():
        add_chain(sided("hand", finger.split("_")[0]), numbered(finger, bones))
    return joints, body_count


def _hand_length(names: tuple[str, ...], offsets: Array) -> float:
    """From the longest finger that has two bones or more; zero where there is none."""
    lengths = [0.0]
    for finger in ("right_index", "right_middle"):
        steps = norm(offsets[[joint for joint, name in enumerate(names) if name.startswith(finger)]])
        if len(steps) > 1:
            lengths.append(float(steps.sum() + steps[-1] * (_LAST_OF_THREE if len(steps) > 2 else _LAST_OF_TWO)))
    return max(lengths)


def _fingertip_length(tree: BoneTree, humanoid: Humanoid) -> float:
    """The last index bone's own length where its tail carries on along the finger, or else an estimate."""
    bones = humanoid.fingers.get("right_index", ())
    if len(bones) < 2:
        return 0.0
    before, tail = tree.heads[bones[-1]] - tree.heads[bones[-2]], tree.tails[bones[-1]] - tree.heads[bones[-1]]
    believable = (
        angle_between(before, tail) < 0.5 and _SHORTEST_TIP < norm(tail) / max(float(norm(before)), 1e-9) < _LONGEST_TIP
    )
    return float(norm(tail) if believable else _LAST_OF_THREE * norm(before))


def nearest_segments(tree: BoneTree, binding: Binding) -> dict[int, int]:
    """The joint on whose segment each deforming bone lies, for a rig in which its parent does not say."""
    markers, bones = np.array(binding.bones), np.setdiff1d(np.flatnonzero(tree.deforms), binding.bones)
    starts, ends = tree.heads[markers], tree.tails[markers]
    for joint, parent in reversed(list(enumerate(binding.skeleton.parents))):
        if binding.skeleton.names[joint].endswith(("forearm", "hand", "shin", "foot")):
            ends[parent] = starts[joint]
    offsets, along = (tree.heads[bones] + tree.tails[bones])[:, None] / 2 - starts, ends - starts
    shares = np.clip(dot(offsets, along) / np.maximum(dot(along, along), TINY), 0, 1)
    return dict(zip(bones.tolist(), norm(offsets - shares[..., None] * along).argmin(axis=1).tolist(), strict=True))
