"""Finding each bone's anatomical axes, from where the joints lie and how they bend. No bone axis is assumed."""

import numpy as np

from ..arrays import FORWARD, RIGHT, UP, Array, angle_between, apply, cross, dot, norm, reject, transpose, unit
from ..body.roles import ARM, FINGERS, LEG, SIDES, sided
from ..body.skeleton import outward
from ..geometry import affine, rotation
from .bones import BoneTree, Humanoid

# Radians by which a rest pose that someone built may bend a knee and an elbow, and differ between its sides.
_REST_BENDS, _REST_ASYMMETRY = np.radians([35.0, 55.0]), np.radians(14.0)
# Radians down from the ankle to the ball of a flat foot.
_INSTEP_SLOPE = np.radians(25.0)
# Cosines for a body that stands: the least from legs to trunk and from hips to shoulders, and the most from hips to
# trunk.
_LEGS_IN_LINE, _UNTWISTED, _HIPS_SQUARE = 0.75, 0.8, 0.35
# Degrees within which an axis is taken to be meant: by a built rest pose, by a posed one, by a bone's own axes, and by
# a foot's.
_BUILT_SNAP, _POSED_SNAP, _OWN_SNAP, _FOOT_SNAP = 10.0, 25.0, 45.0, 35.0
# Radians by which knuckles may lie off the forearm's line, in a built rest pose and in a frame of an action.
_BUILT_WRIST, _POSED_WRIST = 0.6, 1.5
# A thumb's side shows if it is this share of the forearm off the hand's line.
_THUMB_SHOWS = 0.02
# A bend whose sine is under the first figure is noise, and one over the second is clear. Its axis may be off the usual
# one by these radians if it is slight, and if it is clear.
_NOISY_BEND, _CLEAR_BEND, _SLIGHT_PLAY, _CLEAR_PLAY = 0.03, 0.25, 0.4, 1.15


def _stands_at_rest(tree: BoneTree, humanoid: Humanoid) -> bool:
    """False for the skeletons whose rest offsets only mean something once they are animated."""
    heads, roles = tree.heads, humanoid.roles
    hips, shoulders, trunk = _trunk_lines(heads, roles)
    legs = unit(heads[_pair(roles, "thigh")] - heads[_pair(roles, "foot")])
    return bool(
        dot(legs, trunk).min() > _LEGS_IN_LINE
        and dot(hips, shoulders) > _UNTWISTED
        and abs(dot(hips, trunk)) < _HIPS_SQUARE
    )


def _rests_mid_action(tree: BoneTree, humanoid: Humanoid) -> bool:
    """True where the rest pose is a frame of some motion, as in an FBX with no mesh to give it a bind pose."""
    heads, roles = tree.heads, humanoid.roles
    bones = np.array([np.diff([heads[_pair(roles, part)] for part in limb], axis=0) for limb in (LEG, ARM)])
    across = _trunk_lines(heads, roles)[0]
    mirrored = 2 * reject(bones[:, :, 1], across) - bones[:, :, 1]
    is_bent = (angle_between(bones[:, 0], bones[:, 1]).max(axis=1) > _REST_BENDS).any()
    is_lopsided = _stands_at_rest(tree, humanoid) and angle_between(bones[:, :, 0], mirrored).max() > _REST_ASYMMETRY
    return bool((is_bent or is_lopsided) and not tree.weighted.any())


class Calibration:
    """The orientation of each segment's frame while the rig is at rest, in the armature's space.

    Args:
        poses: (n, bones, 4, 4) poses that the rig takes. They refine the hinges, and stand in for a rest pose
            that is no pose.
    """

    def __init__(self, tree: BoneTree, humanoid: Humanoid, poses: Array) -> None:
        self._tree, self._humanoid, self._roles = tree, humanoid, humanoid.roles
        self._heads = poses[..., :3, 3]
        self._to_rest = affine.rotation_of(tree.rest) @ transpose(affine.rotation_of(poses))
        self._is_mid_action = _rests_mid_action(tree, humanoid)
        self.rest_is_a_pose = _stands_at_rest(tree, humanoid) and not self._is_mid_action
        self.frames: dict[int, Array] = {}
        self._set_trunk()
        for side in SIDES:
            self._set_leg(side)
            self._set_arm(side)

    def _set_trunk(self) -> None:
        roles, heads = self._roles, self._tree.heads
        column = [roles["pelvis"], *self._humanoid.spine]
        above = [*self._humanoid.neck, roles["head"]]
        if self.rest_is_a_pose:
            up = heads[_pair(roles, "upper_arm")].mean(axis=0) - heads[_pair(roles, "foot")].mean(axis=0)
            hips, shoulders, _ = _trunk_lines(heads, roles)
            upright = _square_up(rotation.from_axes(up, hips + shoulders, "zx"), _BUILT_SNAP)
            self.frames.update(dict.fromkeys(column + above, upright))
            return
        hips, shoulders, trunk = _trunk_lines(self._heads, roles)
        shares = [*np.linspace(0, 1, len(column)), *[1.0] * len(above)]
        for bone, share in zip(column + above, shares, strict=True):
            up, right = (self._seen_by(bone, line) for line in (trunk, hips + share * (shoulders - hips)))
            if not self._is_mid_action:
                self.frames[bone] = _square_up(rotation.from_axes(right, up, "xz"), _POSED_SNAP)
                continue
            # Nearly every rig has an axis of each bone across the body. One runs up it too, give or take its curve.
            own_up = self._own_axis(bone, up, _OWN_SNAP)
            up = own_up if bone == roles["head"] else up + own_up
            self.frames[bone] = rotation.from_axes(self._own_axis(bone, right, _OWN_SNAP), up, "xz")

    def _own_axis(self, bone: int, direction: Array, degrees: float) -> Array:
        """As `nearest_axis`, among a bone's own axes."""
        axes = affine.rotation_of(self._tree.rest[bone])
        return axes @ nearest_axis(direction @ axes, degrees)

    def _seen_by(self, bone: int, directions: Array) -> Array:
        """A direction's mean in a bone's rest frame, over the poses in which the body stands straightest."""
        legs = self._heads[:, _pair(self._roles, "thigh")] - self._heads[:, _pair(self._roles, "foot")]
        straightness = dot(unit(legs), _trunk_lines(self._heads, self._roles)[2][:, None]).min(axis=1)
        weights = np.exp(20 * (straightness - straightness.max()))
        return unit(weights @ apply(self._to_rest[:, bone], directions))

    def _set_leg(self, side: str) -> None:
        thigh, shin, foot = (self._roles[sided(part, side)] for part in LEG)
        pelvis = self.frames[self._roles["pelvis"]]
        self._set_hinged((thigh, shin, foot), pelvis, -UP, -RIGHT)
        toe = self._roles.get(sided("toe", side))
        if self.rest_is_a_pose:
            up, forward = pelvis[:, 2], pelvis[:, 1]
        else:
            up = self._seen_by(foot, unit(self._heads[:, thigh] - self._heads[:, foot]))
            forward = self._seen_by(foot, cross(unit(self._heads[:, shin] - self._heads[:, foot]), self._right()))
        if toe is not None and self._is_mid_action:
            # The body may never stand straight, but a flat foot slopes from ankle to ball much as anyone's does.
            instep = unit(self._tree.heads[toe] - self._tree.heads[foot])
            right = self._own_axis(foot, unit(reject(self.frames[shin][:, 0], instep)), _FOOT_SNAP)
            up = np.cos(_INSTEP_SLOPE) * unit(cross(right, instep)) - np.sin(_INSTEP_SLOPE) * instep
            forward = instep
        if toe is not None:
            toward_toe = reject(self._tree.heads[toe] - self._tree.heads[foot], up)
            forward = toward_toe if angle_between(toward_toe, forward) < np.pi / 4 else forward
        self.frames[foot] = rotation.from_axes(up, forward, "zy")
        if toe is not None:
            self.frames[toe] = self._as_posed(foot, toe)

    def _right(self) -> Array:
        return _trunk_lines(self._heads, self._roles)[0]

    def _as_posed(self, parent: int, bone: int) -> Array:
        """The frame for a bone that lines up with its parent's in the rig's usual pose."""
        if self.rest_is_a_pose:
            return self.frames[parent]
        posed = transpose(self._to_rest[:, parent]) @ self.frames[parent]
        return rotation.from_axes(self._seen_by(bone, posed[..., 2]), self._seen_by(bone, posed[..., 0]), "zx")

    def _set_arm(self, side: str) -> None:
        upper, forearm, hand = (self._roles[sided(part, side)] for part in ARM)
        chest, out, heads = self.frames[self._roles["chest"]], outward(side), self._tree.heads
        if (clavicle := self._roles.get(sided("clavicle", side))) is not None:
            self.frames[clavicle] = self._as_posed(self._roles["chest"], clavicle)
        self._set_hinged((upper, forearm, hand), chest, out, cross(out, FORWARD))
        fingers = {name: bones for name in FINGERS if (bones := self._humanoid.fingers.get(sided(name, side)))}
        knuckles = [heads[bones[0]] - heads[hand] for name, bones in fingers.items() if name != "thumb"]
        frame = self.frames[forearm]
        along = np.sum(knuckles[:3], axis=0) if knuckles else frame @ out
        if norm(along) > 1e-9 and angle_between(along, frame @ out) < (
            _POSED_WRIST if self._is_mid_action else _BUILT_WRIST
        ):
            frame = rotation.between(frame @ out, along) @ frame
        # Knuckles show which way the palm faces; a thumb alone only shows a quarter turn, as it sits off the palm.
        thumb_side, tolerance = frame[:, 1], 0.0
        if len(knuckles) > 2:
            thumb_side = knuckles[0] - knuckles[-1]
        elif "thumb" in fingers:
            thumb_side, tolerance = heads[fingers["thumb"][-1]] - heads[hand], 1.0
        thumb_side = reject(thumb_side, frame @ out)
        if (
            norm(thumb_side) > _THUMB_SHOWS * self._tree.distance(forearm, hand)
            and angle_between(thumb_side, frame[:, 1]) > tolerance
        ):
            frame = rotation.from_axes(frame[:, 0], thumb_side, "xy")
        self.frames[hand] = frame
        self._set_fingers(list(fingers.values()), frame, out)

    def _set_fingers(self, fingers: list[tuple[int, ...]], hand: Array, out: Array) -> None:
        """Each bone's frame is its parent's, turned as little as points it at the next bone."""
        frames, heads = np.tile(hand, (len(fingers), 1, 1)), self._tree.heads
        for number in range(max(map(len, fingers), default=0)):
            bones, following = ([each[min(at, len(each) - 1)] for each in fingers] for at in (number, number + 1))
            steps = heads[following] - heads[bones]
            if (going := norm(steps) > 1e-9).any():
                frames = np.where(going[:, None, None], rotation.between(frames @ out, steps) @ frames, frames)
            self.frames.update(zip(bones, frames, strict=True))
        for before, last in (each[-2:] for each in fingers if len(each) > 1 and self._is_mid_action):
            # A last bone points at nothing, but its own axes match those of the one before when it is straight.
            turn = affine.rotation_of(self._tree.rest[last]) @ affine.rotation_of(self._tree.rest[before]).T
            self.frames[last] = turn @ self.frames[before]

    def _set_hinged(self, limb: tuple[int, int, int], trunk: Array, along: Array, hinge: Array) -> None:
        """Frames for a limb whose bones lie `along` a body axis in a T-pose, and bend about `hinge`."""
        upper, lower = np.diff(self._tree.heads[list(limb)], axis=0)
        usual = rotation.between(trunk @ along, upper) @ trunk @ hinge
        posed = unit(np.diff(self._heads[:, list(limb)], axis=1))
        bends = np.vstack(
            [cross(unit(upper), unit(lower)), apply(self._to_rest[:, limb[0]], cross(*posed.swapaxes(0, 1)))]
        )
        sines = norm(bends)
        if self.rest_is_a_pose:
            # A slight bend may be noise and a backward one a mistake, so each must lie near the usual axis.
            believed = (sines > _NOISY_BEND) & (
                angle_between(bends, usual) < np.where(sines > _CLEAR_BEND, _CLEAR_PLAY, _SLIGHT_PLAY)
            )
        else:
            believed = np.arange(len(bends)) > 0
        axis = (believed * sines) @ bends + 1e-6 * usual
        self.frames[limb[0]] = rotation.from_axes(upper, axis, "xy") @ rotation.from_axes(along, hinge, "xy").T
        self.frames[limb[1]] = rotation.between(upper, lower) @ self.frames[limb[0]]


def _pair(roles: dict[str, int], part: str) -> list[int]:
    return [roles[sided(part, side)] for side in SIDES]


def _trunk_lines(heads: Array, roles: dict[str, int]) -> tuple[Array, Array, Array]:
    """Unit vectors to the right across the hips and across the shoulders, and up the trunk."""
    hips, shoulders = heads[..., _pair(roles, "thigh"), :], heads[..., _pair(roles, "upper_arm"), :]
    across_hips, across_shoulders = (unit(pair[..., 0, :] - pair[..., 1, :]) for pair in (hips, shoulders))
    return across_hips, across_shoulders, unit(shoulders.mean(axis=-2) - hips.mean(axis=-2))


def _square_up(frame: Array, degrees: float) -> Array:
    """Set a frame's axes on the armature's own where they are nearly so, as whoever built the rig meant them."""
    right, up = (nearest_axis(axis, degrees) for axis in (frame[:, 0], frame[:, 2]))
    return rotation.from_axes(up, right, "zx") if np.abs(up).max() == 1 else rotation.from_axes(right, up, "xz")


def nearest_axis(direction: Array, degrees: float) -> Array:
    """The coordinate axis within this angle of a direction, or else the direction itself."""
    largest = np.argmax(np.abs(direction))
    axis = np.eye(3)[largest] * np.sign(direction[largest])
    return axis if angle_between(axis, direction) <= np.radians(degrees) else unit(direction)
