"""Light, floor and camera for a scene that nobody has set up."""

from collections.abc import Iterable

import bpy
import numpy as np
from mathutils import Vector

from ....core.arrays import UP, Array, norm, unit
from ....core.geometry import affine, rotation
from ....core.geometry.solids import BOX_FACES, CORNERS
from ...scene.materials import dim_when_lit, flat_material

_BACKGROUND = (0.3, 0.39, 0.5)
# Workbench lights a level face dimly, so the tiles are nearly white. A sun and a sky would burn them out.
_TILES = {"Floor": (1.0, 0.98, 0.92), "Floor, Darker": (0.9, 0.89, 0.85)}
_TILES_WHEN_LIT = 0.35
# Metres: how far the tiles go each way, how far the ground does, and how far that lies under them.
_TILED, _GROUND_RADIUS, _UNDER_TILES = 12, 150.0, 0.02
_SUN = unit(np.array([-0.45, -0.4, 0.8]))


def add_box(
    name: str, centre: Iterable[float], size: Iterable[float], colour: tuple[float, float, float]
) -> bpy.types.Object:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata((CORNERS / 2 * list(size)).tolist(), [], BOX_FACES.tolist())
    mesh.materials.append(flat_material("Paint {:.2f} {:.2f} {:.2f}".format(*colour), colour))
    box = add_object(name, mesh)
    box.location = list(centre)
    return box


def add_object(name: str, data: bpy.types.ID | None = None) -> bpy.types.Object:
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    return made


def add_ground() -> bpy.types.Object:
    """Tiles of a metre round the origin, which show that feet hold still, on a disc that makes a level horizon."""
    span = range(-_TILED, _TILED)
    tiles = [[(x, y, 0), (x + 1, y, 0), (x + 1, y + 1, 0), (x, y + 1, 0)] for x in span for y in span]
    turns = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    rim = np.column_stack(
        [_GROUND_RADIUS * np.cos(turns), _GROUND_RADIUS * np.sin(turns), np.full(len(turns), -_UNDER_TILES)]
    )
    corners, mesh = np.reshape(tiles, (-1, 3)), bpy.data.meshes.new("Floor")
    faces = [*np.arange(len(corners)).reshape(-1, 4).tolist(), list(range(len(corners), len(corners) + len(rim)))]
    mesh.from_pydata(np.vstack([corners, rim]).tolist(), [], faces)
    for name, colour in _TILES.items():
        mesh.materials.append(flat_material(name, colour))
        dim_when_lit(mesh.materials[-1], _TILES_WHEN_LIT)
    mesh.polygons.foreach_set("material_index", [*((x + y) % 2 for x in span for y in span), 0])
    ground = add_object("Floor", mesh)
    ground.display.show_shadows = False
    return ground


def use_workbench(resolution: tuple[int, int]) -> None:
    scene = bpy.context.scene
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.render.resolution_x, scene.render.resolution_y = resolution
    scene.render.resolution_percentage = 100
    scene.display.render_aa = "FXAA"
    shading = scene.display.shading
    shading.light, shading.color_type = "STUDIO", "MATERIAL"
    shading.show_shadows, shading.shadow_intensity = True, 0.4
    scene.view_settings.view_transform, scene.view_settings.exposure = "Standard", 0.7
    scene.world = scene.world or bpy.data.worlds.new("World")
    set_background(_BACKGROUND)
    shine_from(_SUN)


def set_background(colour: tuple[float, float, float]) -> None:
    world = bpy.context.scene.world
    world.color = colour
    for node in world.node_tree.nodes if world.node_tree else ():
        if node.type == "BACKGROUND":
            node.inputs["Color"].default_value, node.inputs["Strength"].default_value = (*colour, 1.0), 1.6


def shine_from(direction: Array) -> None:
    """Cast shadows away from a unit direction in the world, in either engine."""
    scene = bpy.context.scene
    # Workbench has this direction in axes of its own, with Y up.
    scene.display.light_direction = direction[[0, 2, 1]] * [-1.0, 1.0, -1.0]
    if sun := scene.objects.get("Sun"):
        sun.rotation_euler = Vector(direction).to_track_quat("Z", "Y").to_euler()


def use_cycles(samples: int) -> None:
    """Path tracing on the CPU, under an even sky and one soft sun."""
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.samples = samples
    scene.cycles.max_bounces = 4
    scene.view_settings.exposure = 0.0
    scene.render.use_persistent_data = True
    if scene.world.node_tree is None:
        scene.world.use_nodes = True
    if "Sun" not in scene.objects:
        sun = add_object("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.data.energy, sun.data.angle = 2.0, 0.3
    set_background(_BACKGROUND)
    shine_from(_SUN)


def aim_camera(points: Array, direction: Array, up: Array = UP, *, margin: float = 1.1) -> bpy.types.Object:
    """Put the scene's camera, made if there is none, out along a direction so that it just frames (n, 3) points."""
    scene = bpy.context.scene
    camera = scene.camera = scene.camera or add_object("Camera", bpy.data.cameras.new("Camera"))
    camera.data.lens, camera.data.sensor_fit = 60.0, "HORIZONTAL"
    axes = rotation.from_axes(direction, up, "zy")
    local = points @ axes
    centre = (local.min(axis=0) + local.max(axis=0)) / 2
    slopes = (
        camera.data.sensor_width
        / (2 * camera.data.lens)
        * np.array([1, scene.render.resolution_y / scene.render.resolution_x])
    )
    distance = np.max(margin * np.abs(local - centre)[:, :2] / slopes + (local - centre)[:, 2:])
    camera.matrix_world = affine.transform(axes, axes @ (centre + distance * UP)).T.tolist()
    camera.data.clip_start, camera.data.clip_end = distance / 20, 30 * (distance + norm(np.ptp(local, axis=0)))
    return camera
