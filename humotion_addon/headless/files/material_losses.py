"""What a .glb or a .fbx cannot hold of the scene's materials."""

from collections.abc import Iterator

import bpy
from bpy_extras.node_shader_utils import PrincipledBSDFWrapper

from ...animation.tracks import listed

# The inputs of a Principled BSDF whose images Blender's FBX exporter writes.
_FBX_INPUTS = ("base_color", "specular", "roughness", "metallic", "alpha", "normalmap", "emission_color")


def _materials() -> list[bpy.types.Material]:
    slots = (slot for each in bpy.context.scene.objects for slot in each.material_slots)
    return [each for each in dict.fromkeys(slot.material for slot in slots) if each and each.node_tree]


def _textures(tree: bpy.types.NodeTree) -> Iterator[bpy.types.Node]:
    for node in (each for each in tree.nodes if any(output.is_linked for output in each.outputs)):
        if node.type == "GROUP" and node.node_tree:
            yield from _textures(node.node_tree)
        elif node.type.startswith("TEX_") and node.type != "TEX_COORD":
            yield node


def _images(material: bpy.types.Material) -> list[bpy.types.Image]:
    return [node.image for node in _textures(material.node_tree) if getattr(node, "image", None)]


def used_images() -> list[bpy.types.Image]:
    return list(dict.fromkeys(image for material in _materials() for image in _images(material)))


def material_warnings(suffix: str) -> list[str]:
    procedural = [
        each.name for each in _materials() if any(not hasattr(node, "image") for node in _textures(each.node_tree))
    ]
    missing = [image.name for image in used_images() if not image.size[0]]
    indirect = [image.name for each in _materials() for image in _not_in_fbx(each)] if suffix == ".fbx" else []
    return [
        sentence.format(suffix=suffix, names=listed(names))
        for names, sentence in (
            (procedural, "A {suffix} cannot hold the procedural textures of {names}. Bake them to images first."),
            (missing, "The files of the images {names} are missing, so the {suffix} lacks them."),
            (indirect, "A {suffix} holds only saved images that feed a Principled BSDF directly, so it lacks {names}."),
        )
        if names
    ]


def _not_in_fbx(material: bpy.types.Material) -> list[bpy.types.Image]:
    shader = PrincipledBSDFWrapper(material)
    held = {getattr(getattr(shader, f"{name}_texture"), "image", None) for name in _FBX_INPUTS}
    return [image for image in _images(material) if image not in held or not (image.packed_file or image.filepath)]
