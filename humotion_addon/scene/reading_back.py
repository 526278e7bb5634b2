"""Reading the deforming joints back once keys are written, and naming those that are not where they were sent."""

import numpy as np

from ...core.arrays import Array, norm
from ...core.body.flesh import PARTS, Flesh
from ...core.body.motion import Motion, frames_of
from ...core.body.roles import SIDES, sided
from ...core.geometry import affine
from ..animation.tracks import listed
from ..rigs.armature import Snapshot
from ..rigs.rig import Rig
from .state import record
from .targets import LOOK_FOR, Space

# How many frames of a motion are read.
_FRAMES = 7
# Nominal metres by which a wrist or an ankle, and any other joint, may be off. A rig's trunk seldom bends just as
# planned.
_END_OFF, _JOINT_OFF = 0.005, 0.08
# The share by which a limb's bone may change its length. Some control rigs slide a bent joint, as flesh would.
_STRETCH, _FLESHED = 0.02, 0.05
# The share by which a bone of the spine may change its size.
_SPINE_STRETCH = 0.12
# Nominal metres by which a bone with skin may move away from its nearest joint.
_TORN = 0.15
# Nominal metres under the floor that are worth a warning.
_SUNK = 0.012


def stray_warnings(
    body: Rig,
    motion: Motion,
    frames: Array,
    from_world: Array | None = None,
    *,
    tolerance: float | None = None,
    only: tuple[int, Snapshot] | None = None,
) -> list[str]:
    """A warning if the rig does not show a motion that was keyed on these frames.

    Args:
        from_world: leads to the motion's space; by default that is the body's own.
        tolerance: the millimetres to which the keys were thinned.
        only: the index of the one frame to judge, and the rig on it.
    """
    indices = (
        np.unique(np.linspace(0, len(frames) - 1, _FRAMES).round().astype(int)) if only is None else np.array(only[:1])
    )
    played, planned = (
        record(body.armature, frames[indices]) if only is None else only[1],
        motion[indices].body_positions,
    )
    stage = (
        body.stage if from_world is None else from_world @ (played.world if len(played.world) > 1 else played.world[0])
    )
    skeleton, names = motion.skeleton, body.armature.tree.names
    shown = frames_of(body.binding.joint_chain(played.poses, stage))[1][:, : skeleton.body_count]
    ends = [skeleton.index[sided(part, side)] for side in SIDES for part in ("hand", "foot")]
    allowed = np.full(skeleton.body_count, _JOINT_OFF)
    allowed[ends] = _END_OFF
    allowed[[skeleton.index[sided("hand", side)] for side in body.loose_hands]] = _JOINT_OFF
    distances = norm(shown - planned)
    off = np.flatnonzero(~(distances.max(axis=0) <= allowed + 2e-3 * (tolerance or 0)))
    tips = np.array([joint for end in ends for joint in (end - 1, end)])
    stretches = np.abs(
        norm(shown[:, tips] - shown[:, tips - 1]) / norm(planned[:, tips] - planned[:, tips - 1]) - 1
    ).max(axis=0)
    faults = []
    if len(off):
        worst = np.unravel_index(np.argmax(distances[:, off]), (len(indices), len(off)))
        units = distances[:, off][worst] * (Space.of(body) if from_world is None else Space(from_world)).metre
        order = off[np.argsort(-distances[:, off].max(axis=0))]
        bones = listed(names[body.binding.bones[each]] for each in order)
        faults.append(f"off by up to {units:.3g} units, on frame {frames[indices[worst[0]]]:g}: {bones}")
    if len(long := tips[stretches > (_FLESHED if body.is_measured else _STRETCH)] - 1):
        faults.append(
            f"stretched by up to {stretches.max():.0%}: {listed(names[body.binding.bones[each]] for each in long)}"
        )
    if body.is_measured and (scaled := _scaled(body, played.poses)):
        faults.append(f"out of shape: {listed(names[bone] for bone in scaled)}")
    if torn := _torn(body, played.poses):
        faults.append(f"torn from the body: {listed(names[bone] for bone in torn)}")
    if not faults:
        return []
    stuck = [role.replace("_", " ") for role in body.uncontrolled]
    cause = (
        f"No control was found for the {', '.join(stuck)}: set its IK/FK switch fully, or choose one."
        if stuck
        else LOOK_FOR
    )
    return [f"The rig does not show the motion as planned. Bones {'; '.join(faults)}. {cause}"]


def _scaled(body: Rig, poses: Array) -> list[int]:
    """The bones of the trunk that a stretchy spine has pulled too far, and a head or hands that inherit its scale."""
    skeleton, bones = body.binding.skeleton, np.array(body.binding.bones)
    rigid = [skeleton.index[name] for name in ("head", "right_hand", "left_hand")]
    found = []
    for joints, most in ((skeleton.joints_of("spine"), _SPINE_STRETCH), (rigid, _FLESHED)):
        ratios = affine.scale_of(poses[:, bones[joints]]) / affine.scale_of(body.snapshot.poses[0, bones[joints]])
        found += bones[joints][np.abs(ratios - 1).max(axis=(0, 2)) > most].tolist()
    return found


def _torn(body: Rig, poses: Array) -> list[int]:
    """The bones with skin that stay behind when the joint nearest to them moves."""
    tree, joints = body.armature.tree, np.array(body.binding.bones)
    bones = np.flatnonzero(tree.deforms)
    start = body.snapshot.poses[0, :, :3, 3]
    nearest = joints[norm(start[bones, None] - start[joints]).argmin(axis=1)]
    drift = norm(poses[..., :3, 3][:, bones] - poses[..., :3, 3][:, nearest]).max(axis=0) - norm(
        start[bones] - start[nearest]
    )
    moved = norm(poses[..., :3, 3][:, bones] - start[bones]).max(axis=0)
    metre = 1 / float(affine.scale_of(body.stage).mean())
    return [bone for bone in bones[(drift > _TORN * metre) & (moved < 0.5 * drift)].tolist() if tree.weighted[bone]]


def sunk_warnings(flesh: Flesh, motion: Motion, frames: Array, space: Space, before: Motion | None = None) -> list[str]:
    """A warning if some of the skin is under the floor, and further than it was `before`."""
    depths = -np.array([flesh.lowest(motion.chain, part) for part in PARTS])
    depths += 0.0 if before is None else np.minimum(flesh.lowest(before.chain), 0.0)
    part, frame = np.unravel_index(depths.argmax(), depths.shape)
    if depths[part, frame] < _SUNK:
        return []
    name = PARTS[part].replace("_", " ").replace("core", "trunk or a knee")
    return [f"The {name} is {depths[part, frame] * space.metre:.3g} units under the floor on frame {frames[frame]:g}."]
