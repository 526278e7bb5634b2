"""The surface of a hand, as points that bend with its fingers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FORWARD, Array, apply, norm
from ..geometry import affine
from ..geometry.capsule import offset_from_segment
from .cloud import Cloud, hand_joints
from .motion import Motion
from .roles import FINGERS, SIDES, sided
from .shape import Girth
from .skeleton import Skeleton, outward

# Points on the skin are about this share of the hand's length apart, so that a pen cannot slip in between them.
_SPACING = 0.036
# A face is divided this many times along each edge, at most.
_MOST_DIVISIONS = 10
# A vertex is the hand's if this share of its weight is, and a mesh with fewer such vertices than this has no hand.
_OWN_WEIGHT, _FEWEST_VERTICES = 0.35, 16
# With no skin, balls stand at these shares of each bone.
_ALONG_BONE = (0.0, 0.25, 0.5, 0.75, 1.0)
# Shares of the hand's length: of a palm, of one with no fingers, where its three bones lie across it, and the radii of
# those and of fingers.
_PALM, _MITTEN, _ACROSS_PALM, _PALM_RADIUS, _FINGER_RADIUS = 0.52, 0.93, (-0.14, 0.0, 0.14), 0.075, 0.048
# A finger's last bone is this share of the one before. Other limbs claim skin with this share of their girth, and a
# hand claims none beyond the last share of its length.
_LAST_BONE, _OTHERS_GIRTH, _FURTHEST_SKIN = 0.65, 0.6, 0.2
# Balls fill a palm at these shares of its length, with this share of its thickness for a radius.
_ALONG_PALM, _BALL_RADIUS = (0.15, 0.38, 0.62, 0.85), 0.42


@dataclass(frozen=True, eq=False)
class Skin(Cloud):
    """A hand's surface. As a cloud, each point rides on the joint that has most say in it.

    Attributes:
        blend: (n, 4 * hand joints) weights on the axes and origin of each of `hand_joints`, as the mesh is skinned.
        hand_joints: those joints.
    """

    blend: Array
    hand_joints: Array

    def frozen_to(self, joint: int, posture: Motion) -> Cloud:
        chain = posture[:1].chain[:, 0]
        frames = np.linalg.solve(chain[joint], chain[self.hand_joints])[:, :3]
        return Cloud(np.full(len(self.radii), joint), self.blend @ frames.swapaxes(1, 2).reshape(-1, 3), self.radii)


class Patch(NamedTuple):
    """Part of a skinned mesh.

    Attributes:
        vertices: (n, 3).
        weights: (n, joints) which sum to 1, or to 0 where they are not known.
        faces: (m, 3) triangles of those vertices.
        moves: (joints, 4, 4) of each joint, from the pose that the mesh was bound in.
    """

    vertices: Array
    weights: Array
    faces: Array
    moves: Array


def hand_bones(skeleton: Skeleton, side: str) -> list[tuple[int, Array, float]]:
    """Each bone in a hand: its joint, its far end in that joint's frame, and its usual radius."""
    hand, size, out = skeleton.index[sided("hand", side)], skeleton.hand_length, outward(side)
    chains = [chain for finger in FINGERS if len(chain := skeleton.joints_of(sided(finger, side))) > 1]
    length = _PALM if len(chains) > 1 else _MITTEN
    bones = [(hand, size * (length * out + across * FORWARD), _PALM_RADIUS * size) for across in _ACROSS_PALM]
    for chain in chains:
        ends = [*skeleton.rest_offsets[chain[1:]], _LAST_BONE * norm(skeleton.rest_offsets[chain[-1]]) * out]
        bones += [(joint, end, _FINGER_RADIUS * size) for joint, end in zip(chain, ends, strict=True)]
    return bones


def hand_skin(posture: Motion, side: str, girth: Girth, patch: Patch | None = None) -> Skin:
    """The part of a patch that is on a hand in the first posture, or with too little of that, balls along its bones."""
    joints = np.array(hand_joints(posture.skeleton, side))
    rotations, positions = (frames[0, joints] for frames in posture[:1].frames)
    own = None if patch is None else _on_hand(posture, side, girth, patch)
    if own is not None and len(own.vertices) >= _FEWEST_VERTICES:
        points, weights = _evenly(own, _SPACING * posture.skeleton.hand_length)
        radii, moves = np.zeros(len(points)), own.moves
        # Where each joint alone would have put a point. In a fist that is far from where they put it together.
        bound = affine.move_points(np.linalg.inv(np.tensordot(weights, moves, 1)), points)
        points = affine.move_points(moves, bound[:, None])
    else:
        bones = [(joints.tolist().index(joint), end, size) for joint, end, size in hand_bones(posture.skeleton, side)]
        balls = Cloud.join(*(Cloud.on(at, np.outer(_ALONG_BONE, end), size) for at, end, size in bones))
        points, radii = balls.locate(rotations[None], positions[None])[0, :, None], balls.radii
        weights = np.eye(len(joints))[balls.joints]
    local = np.einsum("njk,jkl->njl", points - positions, rotations)
    blend = np.concatenate([local, np.ones((*weights.shape, 1))], axis=2) * weights[..., None]
    riders = weights.argmax(axis=1)
    return Skin(joints[riders], local[np.arange(len(points)), riders], radii, blend.reshape(len(points), -1), joints)


def _on_hand(posture: Motion, side: str, girth: Girth, patch: Patch) -> Patch:
    """With weights on `hand_joints` alone. The nearest bone takes a vertex that its weights say nothing of."""
    skeleton, (rotations, positions) = posture.skeleton, (frames[0] for frames in posture[:1].frames)
    joints = hand_joints(skeleton, side)
    riders, ends, radii = map(np.array, zip(*hand_bones(skeleton, side), strict=True))
    limbs = [("forearm", "hand", side, girth.arm), *(("thigh", "shin", each, girth.thigh) for each in SIDES)]
    others = np.array([[positions[skeleton.index[sided(part, each)]] for part in parts] for *parts, each, _ in limbs])
    starts = np.vstack([positions[riders], others[:, 0]])
    stops = np.vstack([positions[riders] + apply(rotations[riders], ends), others[:, 1]])
    gaps = norm(offset_from_segment(patch.vertices[:, None], starts, stops)[0])
    gaps -= np.append(radii, [_OTHERS_GIRTH * radius for *_, radius in limbs])
    nearest, weights = gaps.argmin(axis=1), patch.weights[:, joints]
    known = weights.sum(axis=1) > _OWN_WEIGHT
    near = (nearest < len(riders)) & (gaps.min(axis=1) < _FURTHEST_SKIN * skeleton.hand_length)
    # A thigh that the hand hangs beside is no part of it, however near.
    of_arm = patch.weights[:, [*joints, skeleton.index[sided("forearm", side)]]].sum(axis=1)
    near &= patch.weights.sum(axis=1) - of_arm < 1 - _OWN_WEIGHT
    # The forearm's share of the wrist goes with the hand.
    weights[:, 0] += 1 - weights.sum(axis=1)
    weights[~known] = np.equal.outer(riders[nearest % len(riders)], joints)[~known]
    kept = known | near
    faces = (np.cumsum(kept) - 1)[patch.faces[kept[patch.faces].all(axis=1)]]
    return Patch(patch.vertices[kept], weights[kept], faces, patch.moves[joints])


def _evenly(patch: Patch, spacing: float) -> tuple[Array, Array]:
    """(n, 3) points all over a patch, about this far apart, and their weights. Vertices are kept before others."""
    table = np.hstack([patch.vertices, patch.weights])
    corners = patch.vertices[patch.faces]
    longest = norm(corners - np.roll(corners, 1, axis=1)).max(axis=1, initial=0.0)
    divisions, rows = np.minimum(np.ceil(longest / spacing), _MOST_DIVISIONS).astype(int), [table]
    for count in np.unique(divisions[divisions > 1]).tolist():
        shares = np.array([(a, b, count - a - b) for a in range(count + 1) for b in range(count + 1 - a)]) / count
        rows.append((shares @ table[patch.faces[divisions == count]]).reshape(-1, table.shape[1]))
    table = np.concatenate(rows)
    # Fingers that lie together must each keep their own side.
    cells = np.column_stack([np.round((table[:, :3] - table[0, :3]) / spacing), table[:, 3:].argmax(axis=1)])
    table = table[np.unique(cells @ 256.0 ** np.arange(4), return_index=True)[1]]
    return table[:, :3], table[:, 3:]


def fingertips(skin: Cloud, skeleton: Skeleton) -> Array:
    """The index of the furthest point on each finger's last bone."""
    last_bones = sorted(set(skin.joints.tolist()) - set(skeleton.parents))
    return np.array([np.argmax(norm(skin.places) * (skin.joints == joint)) for joint in last_bones], dtype=int)


def palm_balls(skin: Cloud) -> Cloud:
    """Balls inside a palm, so that a corner cannot slip in between the points on its skin."""
    palm = skin[skin.joints == skin.joints.min()]
    low, high = np.percentile(palm.places, (8, 92), axis=0)
    shares = np.array([[along, across, 0.5] for along in _ALONG_PALM for across in (0.25, 0.5, 0.75)])
    return Cloud.on(
        int(palm.joints[0]), low + shares * (high - low), _BALL_RADIUS * (high - low)[2] + float(palm.radii[0])
    )
