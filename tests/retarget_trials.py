"""The trial of `retarget` on real captures. The tests run a slice of the pairs; scripts/measure runs them all."""

from dataclasses import dataclass

import bpy
import numpy as np
from scipy.ndimage import find_objects, label

import humotion
from humotion.humotion_addon.headless.files.loading import open_rig
from humotion.humotion_addon.rigs.rig import Rig
from humotion.humotion_addon.scene.clips import Clip

import judge
import rigs
from shared_data import data_file

LIMBS = [
    (f"{side}_{a}", f"{side}_{b}")
    for side in judge.SIDES
    for a, b in (("upper_arm", "forearm"), ("forearm", "hand"), ("thigh", "shin"), ("shin", "foot"))
]


@dataclass
class Retargeted:
    """The worst limb's median angle from the source's, the longest slide, and the most extra turn in a frame."""

    degrees: float
    slide: float
    extra_turn: float


def limb_angles(source, played, level=None):
    """(limbs, frames) degrees between the two rigs' limbs."""
    pairs = [(source.head(b) - source.head(a), played.head(b) - played.head(a)) for a, b in LIMBS]
    pairs = [(level.apply(theirs) if level else theirs, ours) for theirs, ours in pairs]
    return np.degrees([np.arctan2(np.linalg.norm(np.cross(u, v), axis=1), np.sum(u * v, axis=1)) for u, v in pairs])


def planted_slide(source, played, source_space, metre, highest=np.inf):
    """The furthest that a toe, or with none an ankle, moves while the source's is low and under 12 cm a second."""
    fps, slides = bpy.context.scene.render.fps, [0.0]
    for side in judge.SIDES:
        role = f"{side}_toe" if f"{side}_toe" in source.roles.keys() & played.roles else f"{side}_foot"
        ball = source_space.position(source.head(role))
        planted = (np.linalg.norm(np.gradient(ball, axis=0), axis=1) * fps < 0.12) & (
            ball[:, 2] < min(np.percentile(ball[:, 2], 10) + 0.03, highest)
        )
        for (run,) in find_objects(label(planted)[0]):
            if run.stop - run.start > 0.15 * fps:
                slides.append(
                    np.linalg.norm(played.head(role)[run] - played.head(role)[run.start], axis=1).max() / metre
                )
    return max(slides)


def retarget_pair(clip, name, most_frames=200):
    source = open_rig(data_file(clip))
    rig = rigs.load(name)
    last = min(humotion.retarget(source, rig, foot_contacts=False).frame_end, most_frames)
    read = Clip.of(Rig(source))
    captured, free = judge.Recording.of(source, 1, last), judge.Recording.of(rig, 1, last)
    if read.body.restored:
        # Blender shows this file's bones collapsed, so the pose to compare with is the one with them put back.
        order = [read.body.armature.tree.index[bone] for bone in captured.names]
        captured.matrices = read.snapshot.poses[:last, order]
    level = judge.Rotation.align_vectors([[0, 0, 1]], [np.linalg.inv(read.space.from_world)[:3, 2]])[0]
    degrees = np.median(limb_angles(captured, free, level), axis=1).max()
    if last < 3:
        return Retargeted(degrees, 0.0, 0.0)
    humotion.retarget(source, rig)
    held = judge.Recording.of(rig, 1, last)

    def steps(played):
        turns = [played.turn(role) for role in played.roles if role in captured.roles and role in held.roles]
        return np.degrees([(turn[1:] * turn[:-1].inv()).magnitude() for turn in turns]).max(axis=0)

    return Retargeted(
        degrees,
        planted_slide(captured, held, read.space, judge.space_of(rig).metre),
        (steps(held) - steps(captured)).max(),
    )
