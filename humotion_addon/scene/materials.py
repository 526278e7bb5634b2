"""Plain colours that look alike in the viewport and in every render engine."""

import bpy


def flat_material(name: str, colour: tuple[float, float, float], opacity: float = 1.0) -> bpy.types.Material:
    """The material of this name, made in this colour if the file has none."""
    if (material := bpy.data.materials.get(name)) is None:
        material = bpy.data.materials.new(name)
        material.roughness = 0.7
        if material.node_tree is None:
            material.use_nodes = True
        paint(material, colour, opacity)
    return material


def paint(material: bpy.types.Material, colour: tuple[float, ...], opacity: float = 1.0) -> None:
    material.diffuse_color = (*colour, opacity)
    shader = _shader(material)
    shader.inputs["Base Color"].default_value = material.diffuse_color
    shader.inputs["Roughness"].default_value = material.roughness
    shader.inputs["Alpha"].default_value = opacity


def dim_when_lit(material: bpy.types.Material, share: float) -> None:
    """Reflect this share of the colour under real lights, and leave Workbench's as it is."""
    _shader(material).inputs["Base Color"].default_value = (*(share * each for each in material.diffuse_color[:3]), 1.0)


def _shader(material: bpy.types.Material) -> bpy.types.ShaderNode:
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
