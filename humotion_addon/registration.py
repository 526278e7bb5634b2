"""Adding the operators, panels and settings to Blender, and taking them away."""

import bpy

from . import settings
from .operators import captures, learn, mapping, reach, worker
from .panels import captures as capture_panels
from .panels import main as main_panels
from .panels import mapping as mapping_panels
from .panels import reach as reach_panels

_OPERATORS = (captures, learn, mapping, reach, worker)
_PANELS = (main_panels, mapping_panels, reach_panels, capture_panels)
CLASSES = [each for module in (settings, *_OPERATORS, *_PANELS) for each in module.CLASSES]


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.humotion = bpy.props.PointerProperty(type=settings.SceneSettings)
    bpy.types.VIEW3D_MT_armature_add.append(worker.draw_menu_entry)


def unregister() -> None:
    bpy.types.VIEW3D_MT_armature_add.remove(worker.draw_menu_entry)
    del bpy.types.Scene.humotion
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
