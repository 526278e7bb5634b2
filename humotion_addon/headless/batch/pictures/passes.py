"""Rendering every frame of the scene: its picture, its depth, and which instance each pixel shows."""

from collections.abc import Mapping
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

from .....core.arrays import Array


def use_images(file_format: str) -> None:
    render = bpy.context.scene.render
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "IMAGE"
    render.image_settings.file_format = file_format
    render.image_settings.color_mode = "RGB"
    render.use_file_extension = True
    render.image_settings.color_depth = "32" if file_format == "OPEN_EXR" else "8"


def render_frames(folder: Path, file_format: str = "PNG") -> None:
    use_images(file_format)
    bpy.context.scene.render.filepath = str(folder / "######")
    bpy.ops.render.render(animation=True)


def render_instances(folder: Path, numbers: Mapping[bpy.types.Object, int], *, has_gl: bool) -> None:
    """Pictures for `read_instances`. Workbench is the quicker, but only Cycles works on a machine with no OpenGL."""
    scene, layer = bpy.context.scene, bpy.context.view_layer
    for each in bpy.data.objects:
        high, low = divmod(numbers.get(each, 0), 256)
        each.color = (low / 255, high / 255, 0.0, 1.0)
    dither, scene.render.dither_intensity, scene.render.film_transparent = scene.render.dither_intensity, 0.0, True
    scene.view_settings.view_transform, scene.view_settings.exposure = "Raw", 0.0
    if has_gl:
        scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "OFF"
        shading = scene.display.shading
        shading.light, shading.color_type, shading.show_shadows = "FLAT", "OBJECT", False
    else:
        scene.render.engine, layer.material_override = "CYCLES", _object_colours()
        scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.filter_width = 1, 0, 0.01
        scene.cycles.use_denoising, scene.render.use_persistent_data = False, True
    render_frames(folder)
    scene.render.dither_intensity, scene.render.film_transparent, layer.material_override = dither, False, None


def read_instances(path: Path) -> Array:
    """(height, width) the instance in each pixel, or zero."""
    with Image.open(path) as picture:
        colours = np.asarray(picture).astype(np.uint16)
    return colours[..., 0] + 256 * colours[..., 1]


def _object_colours() -> bpy.types.Material:
    material = bpy.data.materials.new("Instances")
    if material.node_tree is None:
        material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    nodes.clear()
    glow = nodes.new("ShaderNodeEmission")
    links.new(nodes.new("ShaderNodeObjectInfo").outputs["Color"], glow.inputs["Color"])
    links.new(glow.outputs[0], nodes.new("ShaderNodeOutputMaterial").inputs["Surface"])
    material.cycles.emission_sampling = "NONE"
    return material


def render_depth(folder: Path) -> None:
    """Metres along the camera's axis, as 32-bit EXR."""
    scene = bpy.context.scene
    scene.render.engine, scene.display.render_aa, bpy.context.view_layer.use_pass_z = "BLENDER_WORKBENCH", "OFF", True
    if hasattr(scene, "compositing_node_group"):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Depth", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        output = tree.nodes.new("NodeGroupOutput")
    else:
        scene.use_nodes = True
        tree = scene.node_tree
        tree.nodes.clear()
        output = tree.nodes.new("CompositorNodeComposite")
    tree.links.new(tree.nodes.new("CompositorNodeRLayers").outputs["Depth"], output.inputs[0])
    scene.render.use_compositing = True
    render_frames(folder, "OPEN_EXR")
    scene.render.use_compositing = False
