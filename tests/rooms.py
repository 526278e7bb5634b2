"""Seeded rooms in which a thing goes from one table to another. The tests run a slice; scripts/measure runs 300."""

from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix
from scipy.spatial.transform import Rotation

import humotion
from humotion import Step
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.rigs.skin import skinned_meshes, world_vertices

import judge
import rigs
from gait_judge import Walked

DELIVERED, MOST_BEND, MOST_TWIST, MOST_DEPTH = 0.01, 15.0, 25.0, 0.005
_WOOD, _STONE, _CARD = (0.6, 0.45, 0.3), (0.6, 0.6, 0.62), (0.8, 0.55, 0.2)
_LIMBS = (("thigh", "shin"), ("shin", "foot"), ("upper_arm", "forearm"), ("forearm", "hand"), ("thigh", "upper_arm"))


@dataclass
class Room:
    """Lengths are for a body of 1.75 m at the origin, and are laid out round the rig wherever and however big it is."""

    space: object
    furniture: list

    def box(self, name, centre, size, yaw=0.0, colour=_WOOD):
        placed = np.eye(4)
        placed[:3, :3], placed[:3, 3] = Rotation.from_euler("z", yaw).as_matrix(), centre
        made = add_box(name, (0, 0, 0), size, colour)
        made.matrix_world = Matrix((np.linalg.inv(self.space.from_world) @ placed).tolist())
        return made

    def block(self, name, place, size, yaw=0.0):
        self.furniture.append(self.box(name, (*place, size[2] / 2), size, yaw, _STONE))
        return self.furniture[-1]

    def table(self, name, place, size, yaw=0.0):
        self.furniture.append(self.box(name, (*place, size[2] - 0.02), (*size[:2], 0.04), yaw))
        for corner in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            foot = place + _turned(np.multiply(corner, np.array(size[:2]) / 2 - 0.03), yaw)
            self.furniture.append(
                self.box(f"{name} Leg", (*foot, size[2] / 2 - 0.02), (0.04, 0.04, size[2] - 0.04), yaw)
            )

    def world(self, *place):
        return self.space.world_position(np.array(place, dtype=float))


def _turned(offset, yaw):
    return Rotation.from_euler("z", yaw).apply([*offset, 0.0])[:2]


def is_cartoon(name):
    """These are 1.5 and 2 m wide on a person's legs and trunk, so they do not fit between the rooms' pillars."""
    return "Robot" in name or "knight" in name


def furnish(rig, seed):
    """The room, its prop, the steps that fetch it, and where its underside is to end."""
    rng, room = np.random.default_rng(seed), Room(judge.space_of(rig), [])
    places = np.zeros((2, 2))
    while np.linalg.norm(places[0] - places[1]) < 1.8:
        places = np.array([_turned((0.0, rng.uniform(1.0, 4.0)), rng.uniform(0, 2 * np.pi)) for _ in range(2)])
    spots, yaws = [], rng.uniform(0, 2 * np.pi, 2)
    for name, place, yaw in zip(("First", "Second"), places, yaws, strict=True):
        size = rng.uniform(0.6, 1.1), rng.uniform(0.45, 0.7), rng.uniform(0.2, 1.4)
        (room.table if rng.random() < 0.6 else room.block)(name, place, size, yaw)
        spots.append(np.append(place + _turned(rng.uniform(-1, 1, 2) * (np.array(size[:2]) / 2 - 0.2), yaw), size[2]))
    for start, end in ((np.zeros(2), places[0]), places, places):
        place = start + rng.uniform(0.35, 0.65) * (end - start) + rng.normal(size=2) * 0.2
        if np.linalg.norm(place) > 0.75 and np.linalg.norm(places - place, axis=1).min() > 1.1:
            room.block("Pillar", place, (*rng.uniform(0.2, 0.4, 2), 2.4), rng.uniform(0, np.pi))
    hand = str(rng.choice(["right", "left", "both", "both"]))
    size = (
        rng.uniform((0.24, 0.2, 0.15), (0.36, 0.28, 0.26))
        if hand == "both"
        else rng.uniform((0.05, 0.05, 0.09), (0.08, 0.08, 0.18))
    )
    prop = room.box("Prop", spots[0] + [0, 0, size[2] / 2], size, yaws[0] + rng.normal() * 0.15, _CARD)
    mass = rng.uniform(1.0, 15.0) if hand == "both" else rng.uniform(0.1, 3.0)
    bpy.context.view_layer.update()
    return room, prop, [Step("pick_up", prop, hand, mass=mass), Step("place", room.world(*spots[1]))], spots[1]


def depth_in_boxes(points, boxes):
    """How deep the deepest of some world points is in any box, and that box's name."""
    depths = []
    for box in boxes:
        local = (np.c_[points, np.ones(len(points))] @ np.linalg.inv(np.array(box.matrix_world)).T)[:, :3]
        depths.append((np.array(box.bound_box).max(axis=0) - np.abs(local)).min(axis=1).max())
    return max(depths), boxes[int(np.argmax(depths))].name


def collisions(rig, walked, room, props, frames):
    """Faults where the skin, or without one the bones, or a prop is inside the furniture."""
    worst, meshes = (0.0, "", 0), skinned_meshes(rig)
    heads = [[walked.recording.head(f"{side}_{part}") for part in limb] for side in judge.SIDES for limb in _LIMBS]
    bones = np.concatenate([np.linspace(*ends, 8) for ends in heads]).swapaxes(0, 1)
    for index in range(0, len(frames), 2):
        bpy.context.scene.frame_set(frames[index])
        corners = [world_vertices(prop) for prop in props]
        edges = [np.linspace(each[:, None], each, 7).reshape(-1, 3) for each in corners]
        points = np.concatenate([bones[index], *map(world_vertices, meshes), *edges])
        worst = max(worst, (*depth_in_boxes(points, room.furniture), frames[index]))
    return [f"{1e3 * worst[0]:.0f} mm inside {worst[1]} on frame {worst[2]}"] * bool(worst[0] > MOST_DEPTH)


def faults_of(rig_name, seed):
    """What is wrong with one room's task, judged by Blender's evaluated pose."""
    rigs.reset()
    rig = rigs.load_standing(rig_name)
    room, prop, steps, spot = furnish(rig, seed)
    try:
        result = humotion.perform(rig, steps, obstacles=room.furniture, feet="auto")
    except humotion.BlockedError as error:
        return [f"undelivered: {error}"]
    walked = Walked.of(rig, room.space, result.frame_start, result.frame_end)
    faults = walked.faults() + collisions(rig, walked, room, [prop], range(result.frame_start, result.frame_end + 1))
    bpy.context.scene.frame_set(result.frame_end)
    corners = room.space.position(world_vertices(prop))
    miss = np.linalg.norm(np.append(corners[:, :2].mean(axis=0), corners[:, 2].min()) - spot)
    if miss > DELIVERED or not result.reached:
        return [*faults, f"undelivered by {miss:.3f} m: {' '.join(result.warnings)}"]
    bend, twist = np.max(
        [walked.bend_and_twist(contact - result.frame_start) for _, contact, _ in result.steps], axis=0
    )
    return faults + [f"a side bend of {bend:.0f}° and a twist of {twist:.0f}°"] * bool(
        bend > MOST_BEND or twist > MOST_TWIST
    )


def try_rooms(rig_name, seeds):
    """The faults of each room that has any."""
    return {seed: faults for seed in seeds if (faults := faults_of(rig_name, seed))}
