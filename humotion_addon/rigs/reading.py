"""Finding a rig's body and its controls, and keeping the answer until the rig or one of its switches changes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array, norm
from ...core.body import coordinates
from ...core.errors import RigError
from ...core.geometry import affine
from ...core.recognition.binding import Binding, bind
from ...core.recognition.bones import Humanoid
from ...core.recognition.recognise import find_body, recognise
from ..animation import actions
from . import rigify
from .armature import Armature, Snapshot
from .controls import Handle, name_controls
from .graph import Graph
from .mapping import stored_controls, stored_mapping
from .measured.bench import on_bench
from .measured.survey import Survey, survey
from .posing import Poser

_CALIBRATION_POSES = 12
_MOST_KEPT = 8
# Nominal metres within which a Rigify rig must take a trial pose to count as a stock one.
_STOCK = 0.02
_SWITCHED = ("IK", "COPY_TRANSFORMS", "COPY_ROTATION", "COPY_LOCATION", "CHILD_OF", "ARMATURE")


@dataclass(frozen=True, eq=False)
class Reading:
    """A rig's body. It is driven as stock Rigify is, or by its `survey`, or else by the body's own bones."""

    humanoid: Humanoid
    binding: Binding
    is_rigify: bool = False
    survey: Survey | None = None


# What took Blender's evaluation to find. For Rigify that is whether it is stock.
_known: dict[tuple[Any, ...], Reading | bool] = {}


def read_rig(armature: Armature, snapshot: Snapshot) -> Reading:
    """Raises a RigError if it is no humanoid. A control rig is posed on trial, and put back."""
    rig, poses = armature.object, known_poses(armature, snapshot)
    chosen, controls, key = stored_mapping(rig), stored_controls(rig), _signature(armature)
    if isinstance(known := _recall(key), Reading):
        return known
    if not controls and rigify.is_rigify(armature) and known is not False:
        try:
            humanoid = rigify.recognise_rigify(armature, chosen)
            stock = Reading(humanoid, bind(armature.tree, humanoid, poses), is_rigify=True)
            if known or _keep(key, _obeys(armature, stock.binding, snapshot)):
                return stock
        except RigError:
            _keep(key, False)
    humanoid = recognise(armature.tree, poses[..., :3, 3], chosen, has_mechanism=bool(armature.constrained))
    binding, graph = bind(armature.tree, humanoid, poses), Graph(armature)
    if not controls and graph.is_direct(binding.bones):
        return Reading(humanoid, binding)
    handles = {part: _handle(armature, part, name) for part, name in controls.items()}
    measured = survey(armature, graph, binding, snapshot, handles)
    humanoid = replace(humanoid, turned_by=measured.turned_by)
    # A deforming bone that leaves its twist to others would mislead about a hinge.
    reading = Reading(
        humanoid, bind(armature.tree, humanoid, None if binding.rest_is_a_pose else poses), survey=measured
    )
    found = name_controls(armature, binding, measured.controls, measured.root)
    for part, name in controls.items():
        if found.get(part) != name:
            raise RigError(
                f"{name!r} was chosen to control the {part.replace('_', ' ')} of {rig.name!r}, but does not move it as "
                "a control would. Check its IK/FK switch and its locks, or choose another."
            )
    _keep(key, reading)
    return reading


def found_roles(armature: Armature) -> dict[str, str]:
    """The bone for each role that can be found, even if the body is not complete. This does not touch the scene."""
    chosen, tree = stored_mapping(armature.object), armature.tree
    is_stock = rigify.is_rigify(armature) and not stored_controls(armature.object)
    if is_stock and _recall(_signature(armature)) in (None, True):
        tree = rigify.metarig_tree(armature)
        body = find_body(tree, chosen=rigify.known_roles(armature) | chosen)
    else:
        heads = known_poses(armature, armature.snapshot())[..., :3, 3]
        body = find_body(tree, heads, chosen, has_mechanism=bool(armature.constrained))
    return {role: tree.names[bone] for role, bone in body.roles.items()}


def known_poses(armature: Armature, snapshot: Snapshot) -> Array:
    """(n, bones, 4, 4) the current pose and, on a plain rig, a few more from across its action."""
    action = actions.current_action(armature.object)
    if action is None or not armature.is_plain:
        return snapshot.poses
    first, last = action.curve_frame_range
    frames = np.unique(np.round(np.linspace(first, last, _CALIBRATION_POSES)))
    sampled = armature.play(frames)
    return np.concatenate([snapshot.poses, armature.restore(sampled, armature.collapsed_bones(sampled)).poses])


def _handle(armature: Armature, part: str, name: str) -> Handle:
    objects = {each.name: each for each in armature.constraint_objects}
    if name not in armature.tree.index and name not in objects:
        raise RigError(f"The control for the {part.replace('_', ' ')} is {name!r}, which is gone. Reset the mapping.")
    return armature.tree.index.get(name, objects.get(name))


def _obeys(armature: Armature, binding: Binding, snapshot: Snapshot) -> bool:
    """Whether the controls that stock Rigify has bring this rig's joints to a trial pose."""
    try:
        controls = rigify.rigify_controls(armature, binding)
    except rigify.HalfSwitchedError:
        return True
    stage = binding.find_stage(snapshot.poses, snapshot.world[0])
    posture = binding.read(snapshot.poses, stage)
    bent = posture.coordinates.copy()
    bent[
        :, [coordinates.INDEX[f"{side}_{joint}_flexion"] for side in ("right", "left") for joint in ("knee", "elbow")]
    ] = 0.8
    wanted = posture.with_coordinates(bent)
    bases = Poser(armature, controls, snapshot, stage, posture).bases(wanted)
    with on_bench(armature) as bench:
        scaled = {
            bone: basis[0] @ np.diag([*affine.scale_of(snapshot.bases[0, bone]), 1]) for bone, basis in bases.items()
        }
        shown = binding.read(bench.show(scaled, [])[0][None], stage)
    ends = [binding.skeleton.index[f"{side}_{part}"] for side in ("right", "left") for part in ("hand", "foot", "toe")]
    return bool(norm(shown.body_positions - wanted.body_positions)[:, ends].max() < _STOCK)


def _signature(armature: Armature) -> tuple[Any, ...]:
    """All that the choice of controls depends on. It is empty for a rig with no mechanism, which is not kept."""
    rig, tree = armature.object, armature.tree
    if not (armature.constrained or actions.drivers(rig) or stored_controls(rig)):
        return ()
    switches = [
        (
            (
                each.type,
                getattr(each, "subtarget", ""),
                each.enabled and each.is_valid and (each.influence > 0.01, each.influence > 0.99),
            )
            if each.type != "ARMATURE"
            else tuple(round(target.weight) for target in each.targets)
        )
        for bone in armature.constrained
        for each in armature.pose_bones[bone].constraints
        if each.type in _SWITCHED
    ]
    locks = np.empty((2, 3 * len(tree.names)), dtype=bool)
    for row, name in zip(locks, ("lock_location", "lock_rotation"), strict=True):
        rig.pose.bones.foreach_get(name, row)
    objects = [(each.session_uid, each.lock_location[:], each.lock_rotation[:]) for each in armature.constraint_objects]
    stored = (*stored_mapping(rig).items(), None, *stored_controls(rig).items())
    counts = tuple(len(armature.pose_bones[bone].constraints) for bone in armature.constrained)
    return (
        rig.session_uid,
        tree.names,
        tree.parents,
        tree.rest.tobytes(),
        locks.tobytes(),
        tuple(switches),
        counts,
        tuple(objects),
        stored,
    )


def _recall(key: tuple[Any, ...]) -> Reading | bool | None:
    known = _known.get(key)
    try:
        # Undo replaces the objects that a survey holds.
        for control in known.survey.controls if isinstance(known, Reading) and known.survey else ():
            getattr(control.handle, "name", None)
    except ReferenceError:
        return None
    return known


def _keep(key: tuple[Any, ...], answer: Any) -> Any:
    _known[key] = answer
    if len(_known) > _MOST_KEPT:
        del _known[next(iter(_known))]
    return answer
