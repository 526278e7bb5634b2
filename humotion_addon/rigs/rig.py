"""A humanoid armature, read once: its body, its controls and the way from a Motion to its keys."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.body.cloud import with_lumps
from ...core.body.flesh import Flesh
from ...core.body.hand_skin import Patch, Skin, hand_skin
from ...core.body.motion import Motion
from ...core.body.roles import ARM, LEG, SIDES, sided
from ...core.body.shape import Girth, measure_girth, with_feet_measured
from ...core.errors import RigError
from ...core.geometry import affine
from ...core.recognition.binding import nearest_segments
from ..animation import actions
from ..animation.tracks import OBJECT_GROUP, Track, listed
from . import channels, rigify
from .armature import Armature, Snapshot, check_armature
from .channels import TRANSFORMS, channel_tracks
from .controls import Control, ControlSet, Handle, is_active, name_controls, own_bones, target_handle
from .measured.steering import Steerer
from .posing import Poser
from .reading import read_rig
from .root import find_root
from .skin import are_deformed, bone_weights, keeps_volume, skin_faces, skin_points, skinned_meshes
from .stretch import counter_scales

_GIRTH_POINTS, _LUMP_POINTS, _HAND_POINTS, _FLESH_POINTS = 1000, 4000, 4000, 12000
# Hand lengths from the wrist within which skin may be the hand's. A cartoon's mitten goes well past its bones.
_HAND_REACH = 1.8


class Rig:
    """Reads the armature as Blender last evaluated it; raises a RigError if it is no humanoid.

    Attributes:
        restored: bones that location keys had collapsed, and that the snapshot has back in place.
        loose_hands: the sides whose hands the last tracks did not have to put in their very places.
    """

    def __init__(self, rig: bpy.types.Object) -> None:
        check_armature(rig)
        if rig.data.pose_position == "REST":
            raise RigError(f"{rig.name!r} is shown in its rest position. Switch its armature to Pose Position.")
        self.object, self.armature = rig, Armature(rig)
        self.snapshot = self.armature.snapshot()
        if not (np.isfinite(self.snapshot.poses).all() and abs(np.linalg.det(self.snapshot.world[0])) > 1e-18):
            raise RigError(f"{rig.name!r} has a scale of zero or a pose that is not a number. Reset its transforms.")
        self.restored = self.armature.collapsed_bones(self.snapshot)
        self.snapshot = self.armature.restore(self.snapshot, self.restored)
        self._reading = read_rig(self.armature, self.snapshot)
        self.humanoid, self.binding = self._reading.humanoid, self._reading.binding
        self.loose_hands: list[str] = []
        self._hindered: set[Handle] = set()

    @cached_property
    def controls(self) -> ControlSet:
        if (survey := self._reading.survey) is None:
            return (rigify.rigify_controls if self._reading.is_rigify else own_bones)(self.armature, self.binding)
        locked = [each for each in survey.controls if any(self.holder(each.handle).lock_rotation)]
        lowers = [self.binding.skeleton.index[sided(part, side)] for side in SIDES for part in ("forearm", "shin")]
        free = {each.joints[0] for each in survey.controls if len(each.joints) == 1 and each not in locked}
        return ControlSet(survey.controls, hinged=[joint for joint in lowers if joint not in free])

    @property
    def is_measured(self) -> bool:
        return self._reading.survey is not None

    @property
    def control_names(self) -> dict[str, str]:
        """The bone or object that drives each part of CONTROLLED that has one."""
        return name_controls(self.armature, self.binding, self.controls.controls, self.root)

    @property
    def uncontrolled(self) -> list[str]:
        """The parts of the limbs that no control moves."""
        names = self.control_names
        limbs = [[sided(part, side) for part in parts] for side in SIDES for parts in (ARM, LEG)]
        sliding = {self.holder(each.handle).name for each in self.controls.controls if each.slides}
        return [part for limb in limbs if names.get(limb[2]) not in sliding for part in limb if part not in names]

    @property
    def control_objects(self) -> list[bpy.types.Object]:
        """The controls that are not bones, such as IK Empties."""
        return [each.handle for each in self.controls.controls if not isinstance(each.handle, int)]

    @cached_property
    def stage(self) -> Array:
        """(4, 4) transform from the armature's space to the body's own, as it stands in the snapshot."""
        return self.binding.find_stage(self.snapshot.poses, self.snapshot.world[0])

    @cached_property
    def posture(self) -> Motion:
        """The snapshot as one frame in the body's own space."""
        return self.binding.read(self.snapshot.poses, self.stage)

    @cached_property
    def root(self) -> int | None:
        """The bone that travels with the body when it walks, if the rig has one."""
        if self._reading.survey:
            return self._reading.survey.root
        return find_root(self.armature, self.binding, self.controls, self.snapshot, self.stage)

    @cached_property
    def _poser(self) -> Poser:
        return Poser(self.armature, self.controls, self.snapshot, self.stage, self.posture)

    @cached_property
    def _skin(self) -> Array:
        return affine.move_points(self.stage, skin_points(self.object))

    @cached_property
    def girth(self) -> Girth:
        if not len(self._skin):
            return Girth()
        girth = measure_girth(self.posture, self._skin[:: len(self._skin) // _GIRTH_POINTS + 1])
        return with_feet_measured(girth, self.posture, self._skin)

    @cached_property
    def full_girth(self) -> Girth:
        """The girth with its lumps, which take a while to find and matter only among obstacles."""
        chosen = np.arange(0, len(self._skin), len(self._skin) // _LUMP_POINTS + 1)
        weights = self.joint_weights(chosen)
        riders = np.where(weights.any(axis=1), weights.argmax(axis=1), -1)
        return with_lumps(self.girth, self.posture, self._skin[chosen], riders)

    @cached_property
    def flesh(self) -> Flesh | None:
        """The skin that the joints move, less anything that it holds or wears stiffly; None if the feet have none."""
        chosen = np.arange(0, len(self._skin), len(self._skin) // _FLESH_POINTS + 1)
        skeleton, points, shares = self.binding.skeleton, self._skin[chosen], self.joint_weights(chosen)
        own, deformed = shares.sum(axis=1) > 0.5, are_deformed(self.object)[chosen]
        feet = shares[:, [skeleton.index[sided("foot", side)] for side in SIDES]]
        if feet[deformed].any():
            # A sword or a stiff cape would prop up the body. A helmet is as good as the head.
            own &= deformed | (shares[:, skeleton.index["head"]] > 0.5)
        if not feet[own].any(axis=0).all():
            return None
        rest = self.binding.joint_chain(self.armature.tree.rest[None], self.stage)[:, 0]
        return Flesh.measured(self.posture, rest, points[own], shares[own], keeps_volume(self.object))

    @cached_property
    def hand_skins(self) -> dict[str, Skin]:
        skins, faces, bones = {}, skin_faces(self.object), list(self.binding.bones)
        moves = self.stage @ self.snapshot.poses[0, bones] @ np.linalg.inv(self.stage @ self.armature.tree.rest[bones])
        for side in SIDES:
            wrist = self.posture.position(sided("hand", side))[0]
            near = np.flatnonzero(norm(self._skin - wrist) < _HAND_REACH * self.binding.skeleton.hand_length)
            near = near[:: len(near) // _HAND_POINTS + 1]
            among = near.searchsorted(faces[np.isin(faces, near).all(axis=1)])
            patch = Patch(self._skin[near], self.joint_weights(near), among, moves)
            skins[side] = hand_skin(self.posture, side, self.girth, patch)
        return skins

    def joint_weights(self, vertices: Array) -> Array:
        """(n, joints) for some of the skin's vertices. A twist or end bone's weight goes to the joint it hangs from."""
        tree = self.armature.tree
        own = {bone: joint for joint, bone in reversed(list(enumerate(self.binding.bones)))}
        joints: dict[str, int] = {}
        for first, name in enumerate(tree.names):
            bone = first
            while bone >= 0 and bone not in own:
                bone = tree.parents[bone]
            joints[name] = own.get(bone, -1)
        if self.is_measured:
            joints |= {tree.names[bone]: joint for bone, joint in nearest_segments(tree, self.binding).items()}
        return bone_weights(self.object, vertices, joints, len(self.binding.bones))

    def without_own(self, things: list[bpy.types.Object]) -> list[bpy.types.Object]:
        """These objects, less the character itself, which is no obstacle to its own arms in this sense."""
        own = {self.object, *skinned_meshes(self.object)} if things else set()
        return [thing for thing in things if thing not in own]

    @property
    def is_unposed(self) -> bool:
        """True when nothing poses or animates the body."""
        names = {self.armature.tree.names[bone] for bone in self.influences()}
        keyed = {curve.data_path for curve in actions.fcurves(self.object) if not curve.is_empty}
        paths = map(actions.split_path, keyed | {path for path, _ in actions.strip_channels(self.object)})
        if any(bone in names and rest.startswith(TRANSFORMS) for bone, rest in paths):
            return False
        bones = list(self.binding.bones)
        change = self.snapshot.poses[0, bones] - self.armature.tree.rest[bones]
        return bool(
            np.abs(change[:, :3, :3]).max() < 0.05 and np.abs(change[:, :3, 3]).max() < 0.01 * self.binding.unit
        )

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the rig, and which locks held back the tracks that have been asked for."""
        collapsed = f"Location keys collapse the bones of {self.object.name!r}, so their rest lengths were used."
        locks = listed(sorted(self.holder(handle).name for handle in self._hindered))
        locked = (
            f"Locks on {locks} were respected, so the body may not move as planned. Unlock them, or widen their limits."
        )
        parts = ("right_upper_arm", "left_upper_arm", "right_thigh", "left_thigh")
        limbs = [self.armature.tree.names[self.humanoid.roles[part]] for part in parts]
        doubt = (
            f"The bone names of {self.object.name!r} do not say which are its limbs, so they were guessed. "
            f"The arms were taken to begin at {listed(limbs[:2])} and the legs at {listed(limbs[2:])}. "
            "Check Bone Mapping."
        )
        stiff = (
            f"No control was found that turns the head of {self.object.name!r}, so it does not look where it should."
        )
        return (
            [collapsed] * bool(self.restored)
            + [doubt] * self.humanoid.is_doubtful
            + [locked] * bool(locks)
            + [stiff] * self._head_is_aimed_elsewhere
        )

    @property
    def _head_is_aimed_elsewhere(self) -> bool:
        head = self.holder(self.binding.bones[self.binding.skeleton.index["head"]])
        return self.is_measured and any(map(is_active, head.constraints)) and "head" not in self.control_names

    @property
    def hips_are_locked(self) -> bool:
        carriers = (each.handle for each in self.controls.controls if each.slides and 0 in self._carried_by(each))
        return any(all(self.holder(handle).lock_location) for handle in carriers)

    def _carried_by(self, control: Control) -> set[int]:
        """Its joints, with the pelvis for any of the spine."""
        spine = self.binding.skeleton.joints_of("spine")
        return {0 if joint in spine else joint for joint in control.joints}

    def holder(self, handle: Handle) -> Any:
        """The pose bone or object whose channels a handle stands for."""
        return self.armature.pose_bones[handle] if isinstance(handle, int) else handle

    def tracks(
        self,
        new: Motion,
        frames: Array,
        source: tuple[Snapshot, Array, Motion] | None = None,
        *,
        only_changed: bool = False,
        travel: Array | None = None,
        pinned: Collection[str] = SIDES,
    ) -> list[Track]:
        """The curves that give the rig a motion.

        Args:
            source: the snapshot to carry on from, its stage and its motion; by default the rig's own.
            only_changed: leave out the controls that stay as the source has them.
            travel: (frames, 4, 4) rigid moves of the ground under the body, in the motion's space and from the
                identity. The root control follows them, if there is one; the pose is `new` either way.
            pinned: the sides whose hands must be exact, on a rig whose trunk cannot quite take the motion's shape.
        """
        if travel is not None and travel.shape != (len(new), 4, 4):
            raise ValueError(f"travel has the shape {travel.shape}, but the motion has {len(new)} frames.")
        snapshot, stage, old = source or (self.snapshot, self.stage, self.posture)
        poser: Poser | Steerer
        if survey := self._reading.survey:
            varying = frames if len(snapshot.poses) > 1 else None
            poser = Steerer(self.armature, survey, self.binding, snapshot, stage, varying, pinned)
            self.loose_hands = [side for side in SIDES if side not in pinned]
        elif travel is not None and self.root is not None:
            rooted = replace(self.controls, controls=[Control(self.root, (), slides=True), *self.controls.controls])
            poser = Poser(self.armature, rooted, snapshot, stage, old)
        else:
            poser = Poser(self.armature, self.controls, *source) if source else self._poser
        tracks = self._control_tracks(poser, new, frames, travel, only_changed=only_changed)
        for path, value in survey.settings.items() if survey else ():
            group = actions.split_path(path)[0] or OBJECT_GROUP
            tracks.append(Track(self.object, path, 0, group, frames[[0, -1]], np.full(2, value)))
        limbs = self.controls.stretchy
        for limb, factors in zip(limbs, counter_scales(self.armature, limbs, old, new), strict=True):
            if only_changed and np.allclose(factors, 1):
                continue
            tracks += channel_tracks(
                self.holder(limb.root),
                "scale",
                frames,
                factors[:, None] * affine.scale_of(snapshot.bases[:, limb.root]),
            )
        for bone in (bone for bone in self.restored if bone not in poser.sliding):
            tracks += channel_tracks(self.holder(bone), "location", frames[[0, -1]], np.zeros((2, 3)))
        return tracks

    def _control_tracks(
        self, poser: Poser | Steerer, new: Motion, frames: Array, travel: Array | None, *, only_changed: bool
    ) -> list[Track]:
        bases = {
            handle: channels.without_deltas(self.holder(handle), basis)
            for handle, basis in poser.bases(new, travel).items()
            if handle in poser.moved or not only_changed
        }
        self._hindered = poser.hindered
        skeleton, tracks = self.binding.skeleton, []
        # Nothing else hangs from these joints, so a motion that leaves them alone has no need to hold them.
        ends = {skeleton.index["head"], *skeleton.joints_of("neck"), *range(skeleton.body_count, len(skeleton.names))}
        outlying = {each.handle for each in self.controls.controls if ends.issuperset(each.joints)}
        riders = {each.handle for each in self.controls.controls if each.rides}
        unturned = {each.handle for each in self.controls.controls if not each.turns}
        holders = [self.holder(handle) for handle in bases]
        for (handle, basis), holder, turns in zip(
            bases.items(), holders, channels.rotation_values(holders, [*bases.values()]), strict=True
        ):
            kind = {
                "outlying": handle in outlying,
                "optional": handle in riders or (handle in outlying and handle not in poser.moved),
                "stays": travel is not None and self.root in (None, handle),
            }
            if handle in poser.sliding:
                tracks += channel_tracks(holder, "location", frames, basis[:, :3, 3], **kind)
            if handle not in unturned:
                tracks += channel_tracks(holder, channels.rotation_property(holder), frames, turns, **kind)
        for handle, scales in poser.scales.items() if isinstance(poser, Steerer) else ():
            tracks += channel_tracks(self.holder(handle), "scale", frames, scales)
        return tracks

    def resting_tracks(self, snapshot: Snapshot, frames: Array) -> list[Track]:
        """Level curves for what `tracks` leaves out but a new action relies on, where it is posed or will be."""
        controls, tracks = {control.handle for control in self.controls.controls}, []
        scaled = {limb.root for limb in self.controls.stretchy}
        for bone in sorted(self.influences(switched_off_too=True)):
            holder, basis = self.holder(bone), snapshot.bases[:, bone].repeat(2, axis=0)
            if np.allclose([basis[0], self.snapshot.bases[0, bone]], np.eye(4), atol=1e-6) or holder.name.startswith(
                ("MCH-", "ORG-")
            ):
                continue
            values = {"location": basis[:, :3, 3]} | ({} if bone in scaled else {"scale": affine.scale_of(basis)})
            if bone not in controls:
                (turns,) = channels.rotation_values([holder], [affine.rigid(basis)])
                values[channels.rotation_property(holder)] = turns
            for name, level in values.items():
                tracks += channel_tracks(self.holder(bone), name, frames[[0, -1]], level)
        return tracks

    def influences(self, *, switched_off_too: bool = False) -> set[int]:
        """The body's bones, and every bone that they hang from or are constrained to."""
        found: set[int] = set()
        queue: list[Handle | None] = [*self.binding.bones, *(control.handle for control in self.controls.controls)]
        for bone in queue:
            if isinstance(bone, int) and bone >= 0 and bone not in found:
                found.add(bone)
                queue.append(self.armature.tree.parents[bone])
                constraints = self.armature.pose_bones[bone].constraints
                for constraint in (each for each in constraints if switched_off_too or is_active(each)):
                    for each in getattr(constraint, "targets", [constraint]):
                        queue.append(
                            target_handle(self.armature, getattr(each, "target", None), getattr(each, "subtarget", ""))
                        )
        return found
