"""A rig's measured controls: which they are, what each rides on, and which bones show the joints' turns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....core.arrays import Array, cross, norm, transpose
from ....core.geometry import affine, rotation
from ....core.recognition.binding import Binding
from ..armature import Armature, Snapshot
from ..controls import Control, Handle
from ..graph import Graph
from .bench import on_bench
from .choosing import Chooser
from .evidence import Evidence, Limb
from .nudging import Nudger

# The number of trial poses, and the radians and nominal metres by which each control is moved in them.
_TRIALS, _TURN, _SHIFT = 4, 0.1, 0.03
# Elbows and knees are swung this many times as far, to show which bones twist with them.
_SWING = 5
# Radians within which two things turn as one in those poses.
_AS_ONE = 0.012
# Nominal metres by which a joint must leave the one above it for its control to have to slide.
_ADRIFT = 0.02


@dataclass(frozen=True)
class Leader:
    """What a control's channels are measured from: an earlier control, a joint, or with neither the armature."""

    control: Handle | None = None
    joint: int | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """Valid until the rig or one of its switches changes.

    Attributes:
        controls: in the order in which they are solved.
        ik: each IK limb's target.
        scalers: for an IK limb that may stretch, the control whose scale changes its length.
        settings: by data path, the properties to hold during a motion, so that other IK limbs keep their length.
        turned_by: for a bone that marks a joint but does not turn quite as it does, one that does.
    """

    controls: list[Control]
    root: int | None
    leaders: dict[Handle, Leader]
    ik: dict[Limb, Handle]
    scalers: dict[Limb, Handle]
    settings: dict[str, float]
    in_chain: set[int]
    turned_by: dict[int, int]


@dataclass(frozen=True, eq=False)
class _Trials:
    """Random poses of all the controls at once. Each array has the trials first."""

    bones: Array
    joints: Array
    poses: dict[Handle, Array]
    frames: dict[Handle, tuple[Array, Array]]


def survey(
    armature: Armature, graph: Graph, binding: Binding, snapshot: Snapshot, chosen: Mapping[str, Handle]
) -> Survey:
    """Measure a rig. `chosen` has the user's own control for some parts."""
    with on_bench(armature) as bench:
        nudger = Nudger(bench, graph, binding, snapshot, chosen.values())
        chooser = Chooser(Evidence(nudger, chosen))
        rooted = [Control(chooser.root, (), slides=True)] * (chooser.root is not None) + chooser.controls
        trials = _try_poses(nudger, chooser, rooted)
    metre = binding.measure_unit(nudger.joints[None, :, :3, 3])
    rooted = [
        replace(each, slides=True) if _is_adrift(each, chooser, binding, trials, metre) else each for each in rooted
    ]
    turned_by = _turning_bones(armature, binding, chooser, trials, metre)
    trials.joints[..., :3, :3] = affine.rotation_of(
        trials.bones[:, [turned_by.get(bone, bone) for bone in binding.bones]]
    )
    leaders = {each.handle: _leader(each, rooted[:at], chooser, trials, metre) for at, each in enumerate(rooted)}
    return Survey(
        rooted[chooser.root is not None :],
        chooser.root,
        leaders,
        chooser.ik.targets,
        chooser.ik.scalers,
        chooser.ik.settings,
        graph.in_chain,
        turned_by,
    )


def _try_poses(nudger: Nudger, chooser: Chooser, controls: list[Control]) -> _Trials:
    generator, metre, shots = np.random.default_rng(0), nudger.binding.measure_unit(nudger.joints[None, :, :3, 3]), []
    drawn_in = {target: chooser.seen.shift_for(target) for target in chooser.ik.targets.values()}
    trials = [
        {
            each.handle: nudger.nudged(
                each.handle,
                rotation.from_rotvec(generator.uniform(-_TURN, _TURN, 3) * (_SWING if len(each.joints) == 3 else 1))
                if each.turns
                else None,
                generator.uniform(-_SHIFT, _SHIFT, 3) * metre * (_SWING if len(each.joints) == 3 else 1)
                + drawn_in.get(each.handle, 0.0)
                if each.slides
                else None,
            )
            for each in controls
        }
        for _ in range(_TRIALS)
    ]
    for bases in trials:
        nudger.stand(bases)
        shots.append(
            (
                nudger.bones,
                nudger.joints,
                [nudger.poses[each][0] for each in bases],
                [nudger.frames(each) for each in bases],
            )
        )
    bones, joints, poses, frames = (np.array(each) for each in zip(*shots, strict=True))
    handles = [each.handle for each in controls]
    return _Trials(
        bones,
        joints,
        {handle: poses[:, at] for at, handle in enumerate(handles)},
        {handle: (frames[:, at, 0], frames[:, at, 1]) for at, handle in enumerate(handles)},
    )


def _turns(transforms: Array) -> Array:
    """Each trial's rotation since the first."""
    turns = affine.rotation_of(transforms)
    return turns @ transpose(turns[:1])


def _apart(first: Array, second: Array) -> Array:
    """About the most radians by which two sets of `_turns` differ."""
    return np.abs(first - second).max(axis=(0, -1, -2))


def _is_adrift(control: Control, chooser: Chooser, binding: Binding, trials: _Trials, metre: float) -> bool:
    """Whether its joint stays behind when the one above moves, as a foot that hangs from the root does."""
    if (
        control.slides
        or len(control.joints) != 1
        or control.joints == (0,)
        or control.handle not in chooser.seen.shifts
    ):
        return False
    (joint,), answer = control.joints, chooser.seen.shifts[control.handle]
    above = trials.joints[:, binding.skeleton.parents[joint]]
    lengths = norm(trials.joints[:, joint, :3, 3] - above[:, :3, 3])
    return bool(
        np.ptp(lengths) > _ADRIFT * metre and norm(answer.moves[joint] - answer.shift) < 0.1 * norm(answer.shift)
    )


def _turning_bones(
    armature: Armature, binding: Binding, chooser: Chooser, trials: _Trials, metre: float
) -> dict[int, int]:
    wanted = {
        each.joints[0]: _turns(trials.poses[each.handle])
        for each in chooser.controls
        if len(each.joints) == 1 and each.turns and each.gain == 1 and not (each.solved or each.rides)
    }
    for limb in chooser.ik.targets:
        upper, lower = np.diff(trials.joints[..., :3, 3][:, list(limb)], axis=1).swapaxes(0, 1)
        for joint, line in zip(limb, (upper, lower), strict=False):
            wanted[joint] = _turns(affine.transform(rotation.from_axes(line, cross(upper, lower), "xy"), line))
    turns, heads, found = _turns(trials.bones), armature.tree.heads, {}
    controls = [each.handle for each in chooser.controls if isinstance(each.handle, int)]
    for joint, turn in wanted.items():
        bone, errors = binding.bones[joint], _apart(turns, turn[:, None])
        if errors[bone] > _AS_ONE:
            # The nearest bone that does, and one that is no control if there is such.
            cost = (
                norm(heads - heads[bone]) / metre
                + 10 * np.maximum(errors, _AS_ONE)
                + 0.02 * np.isin(np.arange(len(heads)), controls)
            )
            if errors[best := int(np.argmin(cost))] < errors[bone] / 2:
                found[bone] = best
    return found


def _leader(control: Control, earlier: list[Control], chooser: Chooser, trials: _Trials, metre: float) -> Leader:
    """What the control's frame moved most nearly with. Controls win ties, since their turns are known exactly."""
    if control.solved and any(each.solved and each.joints[0] == control.joints[0] - 1 for each in earlier):
        # IK starts from the upper bone as it is seeded, which no trial shows.
        return Leader(joint=control.joints[0] - 1)
    turning, moving = trials.frames[control.handle]
    own = np.zeros(trials.joints.shape[1], dtype=bool)
    own[list(control.joints[:2] if len(control.joints) == 3 else control.joints)] = True
    for answer in filter(None, (chooser.seen.turns.get(control.handle), chooser.seen.shifts.get(control.handle))):
        own |= np.abs(answer.after - answer.before).max(axis=(1, 2)) > 1e-3 * max(metre, 1)
    options = {Leader(): np.broadcast_to(np.eye(4), turning.shape)}
    options |= {
        Leader(each.handle): trials.poses[each.handle]
        for each in earlier
        if each.turns and not each.solved and (each.slides or not control.slides)
    }
    options |= {Leader(joint=joint): trials.joints[:, joint] for joint in np.flatnonzero(~own).tolist()}
    transforms = affine.rigid(np.stack(list(options.values()), axis=1))
    errors = _apart(_turns(transforms), _turns(turning)[:, None])
    if control.slides:
        pivots = affine.move_points(affine.inverse(transforms), moving[:, None, :3, 3])
        errors = errors + norm(pivots - pivots[:1]).max(axis=0) / (0.3 * metre)
    return list(options)[int(np.argmax(errors < errors.min() + _AS_ONE / 4))]
