"""The rig that takes retargeted clips: where it stands for them, and the curves that each one becomes."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import UP, Array, apply
from ...core.body.flesh import Flesh
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.edit import world_contacts
from ...core.edit.cycles import find_loop, played_on
from ...core.edit.footing import floor_height, is_afloat
from ...core.edit.parts import combined, joints_in
from ...core.edit.retargeting import Retargeting
from ...core.edit.root_motion import travel_of
from ...core.edit.transfer import leg_ratio
from ...core.errors import InputError
from ...core.geometry import affine, rotation
from ..animation import actions
from ..animation.timeline import frames_per_second
from ..animation.tracks import Track
from ..rigs.armature import Snapshot
from ..rigs.ground import own_ground, standing_ground
from ..rigs.holding import holding_tracks
from ..rigs.measured.bench import on_bench
from ..rigs.rig import Rig
from .clips import Clip, animated_frames
from .reading_back import sunk_warnings
from .source_clips import SourceClip
from .targets import Space, is_reached, measure_miss

# Past this ratio of sizes, two rigs are in different units and share no world to keep contacts in.
_SAME_WORLD = 3.0


@dataclass(frozen=True)
class RetargetOptions:
    """`humotion.retarget`'s arguments of these names. No parts is the whole body."""

    root_motion: str
    parts: tuple[str, ...]
    foot_contacts: bool
    body_contacts: bool
    hand_contacts: bool


@dataclass(frozen=True, eq=False)
class Received:
    """A clip on the rig, not yet keyed. `misses` are those of the hands' contacts, by frame and in scene units."""

    frames: Array
    motion: Motion
    space: Space
    tracks: list[Track]
    warnings: list[str] = field(default_factory=list)
    misses: dict[int, float] = field(default_factory=dict)


class Receiver:
    def __init__(self, body: Rig, options: RetargetOptions) -> None:
        self.body, self._options, self._fps = body, options, frames_per_second()
        self._flesh = body.flesh or Flesh.usual(body.binding.skeleton)
        self._ground = standing_ground(body, body.flesh)
        self._neutral = _neutral_pose(body)
        self._root_was_away = body.root is not None and not np.allclose(
            *(each.bases[0, body.root] for each in (self._neutral, body.snapshot))
        )

    def receive(self, source: SourceClip, *, key_root: bool) -> Received:
        """With `key_root` a root that keeps still is keyed too, so that it comes home after a clip that moved it."""
        body, options, stage = self.body, self._options, self._stage(source.clip)
        space, base = (
            Space(stage @ np.linalg.inv(self._neutral.world[0])),
            body.binding.read(self._neutral.poses, stage),
        )
        hinged = [base.skeleton.names[joint] for joint in body.controls.hinged]
        retargeting = Retargeting(
            base, self._flesh, self._fps, source.flesh, options.foot_contacts, options.body_contacts, hinged
        )
        motion, misses, warnings = retargeting(source.clip.motion), dict[int, float](), []
        if options.hand_contacts:
            motion, misses = self._touching_the_world(motion, source, space)
        warnings += [
            f"The contact on frame {frame} is out of reach by {miss:.4g} units."
            for frame, miss in misses.items()
            if not is_reached(space, miss)
        ]
        motion, root = self._root_motion(motion, source)
        if root is not None and body.root is None:
            warnings.append(f"{body.object.name!r} has no root bone, so its hips do the travelling.")
        if options.parts:
            return self._merged(source.frames, motion, space, stage, root)
        if source.flesh is not None and is_afloat(source.clip.motion, source.flesh, self._fps):
            warnings.append(
                "The source keeps under its floor, as in a swim or a fall. The rig was lifted clear of its own."
            )
        travel = self._travel(
            np.zeros((len(motion), 4)) if root is None and (key_root or self._root_was_away) else root, stage
        )
        pinned, frames = SIDES if options.hand_contacts else (), source.frames
        keyed = body.tracks(motion, frames, (self._neutral, stage, base), travel=travel, pinned=pinned)
        tracks = body.resting_tracks(self._neutral, frames) + [track.without_idle_keys() for track in keyed]
        tracks += holding_tracks(body, tracks, frames, action_too=False)
        return Received(
            frames, motion, space, tracks, warnings + sunk_warnings(self._flesh, motion, frames, space), misses
        )

    def _stage(self, clip: Clip) -> Array:
        """The rig's own space, turned to face as the source does in the world. It stands where the rig stands."""
        stage, world = self._ground, self._neutral.world[0]
        if self._options.parts:
            # Parts must face as the rest of their own body does.
            return stage
        ours, theirs = (
            affine.rotation_of(np.linalg.inv(each)) for each in (stage @ np.linalg.inv(world), clip.space.from_world)
        )
        forward = ours.T @ rotation.between(theirs[:, 2], ours[:, 2]) @ theirs[:, 1]
        stage = affine.transform(rotation.from_axes(UP, forward, "zy").T, np.zeros(3)) @ stage
        if self._options.hand_contacts:
            origin = clip.space.world_position(floor_height(clip.motion) * UP)
            stage = affine.shift(-affine.move_points(stage @ np.linalg.inv(world), origin)) @ stage
        return stage

    def _touching_the_world(self, motion: Motion, source: SourceClip, space: Space) -> tuple[Motion, dict[int, float]]:
        clip = source.clip
        if not 1 / _SAME_WORLD < clip.space.metre / space.metre < _SAME_WORLD:
            raise InputError(
                f"The source is {clip.space.metre / space.metre:.3g} times the rig's size, so their hands cannot touch "
                "the same things. Scale the source's armature to its true size first."
            )
        # A body with other strides is shifted, so that on the whole its feet are where the source's are.
        theirs, ours = ((each.position("right_toe") + each.position("left_toe")) / 2 for each in (clip.motion, motion))
        gap = (space.position(clip.space.world_position(theirs)) - ours).mean(axis=0) * (1 - UP)
        edits = world_contacts.hand_contacts(
            clip.motion, space.from_world @ np.linalg.inv(clip.space.from_world), self._fps
        )
        motion = world_contacts.keep_hand_contacts(motion.shifted(gap), edits, self._fps, self.body.girth)
        return motion, {
            int(source.frames[edit.frame]): measure_miss(space, motion[[edit.frame]], edit.hands)[0] for edit in edits
        }

    def _root_motion(self, motion: Motion, source: SourceClip) -> tuple[Motion, Array | None]:
        """The motion with or without its travel, and the root's part in that as SourceClip gives it."""
        choice, ratio = self._options.root_motion, leg_ratio(source.clip.motion.skeleton, motion.skeleton)
        root = None if source.root is None else source.root * [ratio, ratio, ratio, 1.0]
        if choice in ("auto", "hips"):
            return motion, root if choice == "auto" else None
        if root is None or not root[:, :2].any():
            root = np.pad(travel_of(motion, self._fps), ((0, 0), (0, 1)))
        return (motion, root) if choice == "extract" else (motion.shifted(-root[:, :3] * (1 - UP)), None)

    def _travel(self, root: Array | None, stage: Array) -> Array | None:
        """(frames, 4, 4) moves of the ground, which turn about the rig's own root."""
        if root is None or self.body.root is None:
            return None
        pivot = affine.move_points(stage, self._neutral.poses[0, self.body.root, :3, 3])
        turns = rotation.from_rotvec(root[:, 3:] * UP)
        return affine.transform(turns, pivot + root[:, :3] - apply(turns, pivot))

    def _merged(self, frames: Array, motion: Motion, space: Space, stage: Array, root: Array | None) -> Received:
        """Some parts of a motion on the rig's own animation. The shorter repeats if it is a loop, or else waits."""
        body, joints = self.body, joints_in(motion.skeleton, self._options.parts)
        is_animated = actions.fcurves(body.object) or actions.playing_strips(body.object)
        own = animated_frames(body.object) if is_animated else frames
        kept, last = Clip.of(body, own, stage).motion, max(own[-1], frames[-1])
        if (loop := find_loop(kept)) is not None and frames[-1] > own[-1]:
            last += (own[0] - last) % loop.period
        whole, count = np.arange(min(own[0], frames[0]), last + 1), len(motion)
        clip = Clip.of(body, whole, stage)
        kept = clip.motion if loop is None else played_on(kept, whole - own[0])
        merged = combined(played_on(motion, whole - frames[0]), kept, joints, self._fps)
        travels = 0 in joints and root is not None and len(whole) == count
        tracks = clip.tracks(merged, pinned=(), travel=self._travel(root, stage) if travels else None)
        return Received(whole, merged, clip.space, tracks, sunk_warnings(self._flesh, merged, whole, space, kept))


def _neutral_pose(body: Rig) -> Snapshot:
    """The pose to build on: the rest pose if that is a pose and says all, or else this one with its root at home."""
    if body.binding.rest_is_a_pose and not body.armature.constrained:
        rest = body.armature.tree.rest[None]
        return Snapshot(rest, np.broadcast_to(np.eye(4), rest.shape).copy(), body.snapshot.world)
    if body.root is None or own_ground(body, body.flesh) is None:
        return body.snapshot
    with on_bench(body.armature) as bench:
        bench.show({body.root: np.diag([*affine.scale_of(body.snapshot.bases[0, body.root]), 1.0])}, [])
        return body.armature.snapshot()
