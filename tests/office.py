"""Furniture that moves, and furniture to sit on, for a worker at the origin who faces -Y."""

import bpy
import numpy as np
import props

from humotion.humotion_addon.headless.cli.demo import add_table
from humotion.humotion_addon.headless.render.studio import add_box, add_object

import judge

WOOD, STEEL = (0.55, 0.36, 0.18), (0.2, 0.22, 0.25)


def assembly(name, location, turn=0.0, **boards):
    """An Empty with boxes on it, each given as its centre and size."""
    whole = add_object(name)
    whole.location, whole.rotation_euler.z = location, turn
    for label, (centre, size) in boards.items():
        add_box(f"{name} {label}", centre, size, WOOD).parent = whole
    return whole


def add_handle(parent, location, upright=False):
    """A bar 14 cm long that stands 5 cm off a face, toward its parent's +Y."""
    points, faces = props.tube([(-0.07, 0), (-0.07, 0.04), (-0.06, 0.05), (0.06, 0.05), (0.07, 0.04), (0.07, 0)], 0.009)
    handle = add_object("Handle", bpy.data.meshes.new("Handle"))
    handle.data.from_pydata(points.tolist(), [], faces)
    handle.parent, handle.location, handle.rotation_euler = parent, location, (-np.pi / 2, upright * np.pi / 2, 0)
    return handle


def key(thing, channel, index, *frames_and_values):
    for frame, value in frames_and_values:
        getattr(thing, channel)[index] = value
        thing.keyframe_insert(channel, index=index, frame=frame)
    bpy.context.scene.frame_set(1)


def add_door(hinge=(-0.55, -0.6, 0), degrees=75, frames=(60, 120)):
    """Its handle. A positive angle swings it toward the worker."""
    door = assembly("Door", hinge, leaf=((0.42, 0, 1.01), (0.84, 0.04, 2.0)))
    key(door, "rotation_euler", 2, (frames[0], 0.0), (frames[1], np.radians(degrees)))
    return add_handle(door, (0.74, 0.02, 1.02), upright=True)


def add_drawer(front=(-0.15, -0.55, 0.8), travel=0.3, frames=(50, 80)):
    """Its handle. It slides toward +Y."""
    sides = {f"side{x}": ((x, -0.2, -0.005), (0.012, 0.4, 0.06)) for x in (-0.18, 0.18)}
    floor = (0, -0.2, -0.04), (0.36, 0.4, 0.01)
    drawer = assembly("Drawer", front, front=((0, 0, 0), (0.4, 0.018, 0.1)), floor=floor, **sides)
    key(drawer, "location", 1, (frames[0], front[1]), (frames[1], front[1] + travel))
    return add_handle(drawer, (0, 0.009, 0))


def add_trolley(location=(0, -0.55, 0), travel=3.0, frames=(50, 150)):
    """Its bar. It rolls toward -Y."""
    posts = {f"post{x}": ((x, 0, 0.6), (0.025, 0.025, 0.8)) for x in (-0.3, 0.3)}
    trolley = assembly("Trolley", location, bed=((0, -0.42, 0.2), (0.62, 0.85, 0.05)), **posts)
    key(trolley, "location", 1, (frames[0], location[1]), (frames[1], location[1] - travel))
    points, faces = props.tube([(-0.3, 1.0), (0.3, 1.0)], 0.015)
    bar = add_object("Bar", bpy.data.meshes.new("Bar"))
    bar.data.from_pydata(points.tolist(), [], faces)
    bar.parent = trolley
    return bar


def add_chair(location, turn=0.0, height=0.45, back=True):
    """It faces -Y, before its turn."""
    legs = {
        f"leg{x}{y}": ((x, y, height / 2 - 0.02), (0.035, 0.035, height - 0.04))
        for x in (-0.19, 0.19)
        for y in (-0.19, 0.19)
    }
    rest = {"back": ((0, 0.21, height + 0.22), (0.42, 0.03, 0.44))} if back else {}
    return assembly("Chair", location, turn, seat=((0, 0, height - 0.02), (0.44, 0.44, 0.04)), **legs, **rest)


def build_desk(frames=(190, 215)):
    """A chair, a drawer's handle, the pen in that drawer, and the desk."""
    desk = add_table("Desk", (2.0, -1.85, 0.78), (1.4, 0.7))
    handle = add_drawer((1.57, -1.52, 0.675), 0.26, frames)
    pen = props.add_prop("pen")
    pen.parent, pen.location = handle.parent, (0.04, -0.1, -0.035)
    bpy.context.view_layer.update()
    return add_chair((2.0, -0.85, 0)), handle, pen, desk


def slip(rig, thing, first, last, side="right"):
    """How far the middle of a hand, and its knuckles, move on a thing between two frames."""
    hand = judge.Recording.of(rig, first, last).matrix(f"{side}_hand")
    on_thing = []
    for frame, matrix in enumerate(hand, first):
        bpy.context.scene.frame_set(frame)
        on_thing.append(np.linalg.inv(np.array(thing.matrix_world)) @ matrix @ [[0, 0], [0.05, 0.1], [0, 0], [1, 1]])
    return np.linalg.norm(np.array(on_thing) - on_thing[0], axis=1).max()
