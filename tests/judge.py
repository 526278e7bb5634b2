"""Measures of a keyed motion, taken from Blender's evaluated pose and scaled to a 1.75 m body."""

from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import humotion
from humotion.core.body import coordinates
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.rigs.rig import Rig
from humotion.humotion_addon.rigs.skin import skinned_meshes, world_vertices
from humotion.humotion_addon.scene.targets import Space

SIDES = ("right", "left")
# Targets in the body's own axes (right, forward, up), for a body of 1.75 m.
GRID = {
    "floor": (0.15, 0.45, 0.15),
    "knee": (0.3, 0.45, 0.5),
    "bench": (0.2, 0.5, 0.95),
    "near": (0.22, 0.33, 1.15),
    "far": (0.1, 0.78, 1.25),
    "overhead": (0.22, 0.28, 1.85),
    "side": (0.8, 0.0, 1.2),
    "across": (-0.45, 0.35, 1.15),
    "across low": (-0.3, 0.38, 0.3),
    "behind": (0.38, -0.45, 1.1),
    "behind low": (0.45, -0.3, 0.3),
    "behind high": (0.3, -0.28, 1.7),
}
# Dempster's masses, here at the middle of each segment, so as not to share the product's own model.
_MASSES = (("upper_arm", "forearm", 0.028), ("forearm", "hand", 0.022), ("thigh", "shin", 0.1), ("shin", "foot", 0.061))


@dataclass
class Recording:
    """Every bone's world transform on every frame."""

    names: list
    matrices: np.ndarray
    roles: dict

    @classmethod
    def of(cls, rig, first, last):
        scene, frames = bpy.context.scene, []
        current = scene.frame_current
        for frame in range(first, last + 1):
            scene.frame_set(frame)
            frames.append(pose_now(rig))
        scene.frame_set(current)
        return cls(list(rig.pose.bones.keys()), np.array(frames), humotion.get_mapping(rig))

    def matrix(self, role):
        return self.matrices[:, self.names.index(self.roles.get(role, role))]

    def head(self, role):
        return self.matrix(role)[:, :3, 3]

    def turn(self, role):
        linear = self.matrix(role)[:, :3, :3]
        return Rotation.from_matrix(
            linear / np.linalg.norm(linear, axis=1, keepdims=True) * np.sign(np.linalg.det(linear[0]))
        )

    def ball(self, side):
        return self.head(f"{side}_toe" if f"{side}_toe" in self.roles else f"{side}_foot")

    def bend(self, a, b, c):
        """Degrees by which a limb is bent."""
        upper, lower = self.head(b) - self.head(a), self.head(c) - self.head(b)
        return np.degrees(np.arctan2(np.linalg.norm(np.cross(upper, lower), axis=1), np.sum(upper * lower, axis=1)))


def pose_now(rig):
    values = np.empty(16 * len(rig.pose.bones), dtype=np.float32)
    rig.pose.bones.foreach_get("matrix", values)
    return np.array(rig.matrix_world) @ values.reshape(-1, 4, 4).transpose(0, 2, 1)


def space_of(rig):
    bpy.context.view_layer.update()
    return Space.of(Rig(rig))


def world_target(rig, place):
    return space_of(rig).world_position(np.array(GRID.get(place, place), dtype=float))


def foot_slide(recording, metre):
    return max(np.linalg.norm(ball - ball[0], axis=1).max() for ball in map(recording.ball, SIDES)) / metre


def stretch(recording):
    """The largest relative change in the length of a limb's bone."""
    lengths = np.array(
        [
            np.linalg.norm(recording.head(f"{side}_{a}") - recording.head(f"{side}_{b}"), axis=1)
            for side in SIDES
            for a, b, _ in _MASSES
        ]
    )
    return np.abs(lengths / lengths[:, :1] - 1).max()


def balance_margin(recording, space):
    """Metres, on each frame, by which the centre of mass is inside the feet."""
    at = {role: space.position(recording.head(role))[:, :2] for role in recording.roles}
    centre = 0.081 * at["head"]
    for side in SIDES:
        centre = centre + 0.497 / 4 * (at[f"{side}_thigh"] + at[f"{side}_upper_arm"])
        centre = centre + sum(mass / 2 * (at[f"{side}_{a}"] + at[f"{side}_{b}"]) for a, b, mass in _MASSES)
    spots = [at[role][0] for role in at if role.endswith(("foot", "toe"))]
    spots += [at[f"{side}_foot"][0] + [0, 0.13] for side in SIDES if f"{side}_toe" not in at]
    hull = ConvexHull(
        [spot + 0.055 * np.array([np.cos(a), np.sin(a)]) for spot in spots for a in np.arange(8) * np.pi / 4]
    )
    return -(centre @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)


def roughness(recording, metre):
    """The largest change of velocity in one frame, of any joint (per metre of travel) and any turn (degrees).

    Both are scaled to a reach of 30 frames, in which minimum jerk over a metre gives 0.0064, and over 90° gives 0.58.
    """
    scale = ((len(recording.matrices) - 1) / 30) ** 2
    moves = max(np.linalg.norm(np.diff(recording.head(role), 2, axis=0), axis=1).max() for role in recording.roles)
    turns = [recording.turn(role) for role in recording.roles]
    spins = max(
        np.linalg.norm(np.diff((turn[1:] * turn[:-1].inv()).as_rotvec(), axis=0), axis=1).max() for turn in turns
    )
    travel = max(np.linalg.norm(np.diff(recording.head(f"{side}_hand"), axis=0), axis=1).sum() for side in SIDES)
    return scale * moves / max(metre, travel), scale * np.degrees(spins)


def range_excess(body, recording):
    """(frames, coordinates) degrees by which joints are outside their ranges."""
    order = [recording.names.index(name) for name in body.armature.tree.names]
    poses = np.linalg.inv(body.snapshot.world) @ recording.matrices[:, order]
    values = body.binding.read(poses, body.stage).coordinates
    return np.degrees(np.maximum(np.maximum(coordinates.LOWER - values, values - coordinates.UPPER), 0))


def scene_state():
    """All that a failed call must leave alone."""
    bpy.context.view_layer.update()
    curves = {
        action.name: sorted(
            (curve.data_path, curve.array_index, [tuple(key.co) for key in curve.keyframe_points])
            for curve in actions.all_fcurves(action)
        )
        for action in bpy.data.actions
    }
    objects = {
        each.name: (
            getattr(actions.current_action(each), "name", None),
            [track.name for track in each.animation_data.nla_tracks] if each.animation_data else [],
            len(each.constraints),
            (np.round(pose_now(each) if each.pose else np.array(each.matrix_world), 4) + 0.0).tolist(),
        )
        for each in bpy.data.objects
    }
    return curves, objects, bpy.context.scene.frame_current, bpy.context.mode, len(bpy.context.scene.timeline_markers)


def keyed_bones(rig):
    return {actions.split_path(curve.data_path)[0] for curve in actions.fcurves(rig)} - {None}


def surface(thing):
    """An object's evaluated world vertices, and a tree of its faces."""
    mesh = thing.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    vertices = world_vertices(thing)
    return vertices, BVHTree.FromPolygons(vertices.tolist(), [face.vertices[:] for face in mesh.polygons])


def depth_inside(points, thing):
    """How deep the deepest of some points is in a closed object. From inside, rays cross an odd number of faces."""
    vertices, tree = surface(thing)

    def is_inside(point, direction):
        crossings = 0
        while (point := tree.ray_cast(point, direction)[0]) is not None:
            crossings, point = crossings + 1, point + 1e-5 * direction
        return crossings % 2

    near = points[((points > vertices.min(axis=0)) & (points < vertices.max(axis=0))).all(axis=1)]
    rays = Vector((0.6, 0.1, 0.79)), Vector((-0.3, 0.9, -0.2))
    return max(
        [tree.find_nearest(point)[3] for point in map(Vector, near) if all(is_inside(point, ray) for ray in rays)],
        default=0.0,
    )


def deepest_penetration(rig, props, obstacles, frames):
    """The furthest that the skin goes into a prop or obstacle, or a prop into an obstacle, and where."""
    worst = (0.0, None, None)
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        skin = [world_vertices(mesh) for mesh in skinned_meshes(rig)]
        pairs = [(points, thing) for points in skin for thing in (*props, *obstacles)]
        pairs += [(world_vertices(prop), thing) for prop in props for thing in obstacles]
        pairs += [(world_vertices(thing), prop) for prop in props for thing in obstacles]
        worst = max(
            [worst, *((depth_inside(points, thing), frame, thing.name) for points, thing in pairs)],
            key=lambda each: each[0],
        )
    return worst


def track_of(thing, first, last):
    """(frames, 4, 4) an object's world transform."""
    frames = []
    for frame in range(first, last + 1):
        bpy.context.scene.frame_set(frame)
        frames.append(np.array(thing.matrix_world))
    return np.array(frames)


def frozen_share(recording, fps=24):
    """Of the frames in which every joint but the fingers is slower than 2 cm a second."""
    heads = np.stack([recording.head(role) for role in recording.roles], axis=1)
    return np.mean(np.linalg.norm(np.diff(heads, axis=0), axis=2).max(axis=1) * fps < 0.02)


def lean_toward(recording, place):
    """(frames,) degrees by which the trunk has leant toward a place since the first."""
    shoulders, hips = (sum(recording.head(f"{side}_{part}") for side in SIDES) / 2 for part in ("upper_arm", "thigh"))
    toward = (place - hips[0]) * [1, 1, 0]
    sines = (shoulders - hips) @ toward / np.linalg.norm(toward) / np.linalg.norm(shoulders - hips, axis=1)
    return np.degrees(np.arcsin(sines) - np.arcsin(sines[0]))
