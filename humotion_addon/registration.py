"""Adding the operators, panels and settings to Blender, and taking them away."""

import bpy

from . import settings
from .operators import learn as learn_operators
from .operators import mapping as mapping_operators
from .operators import reach as reach_operators
from .operators import worker as worker_operators
from .panels import main as main_panels
from .panels import mapping as mapping_panels
from .panels import reach as reach_panels

_MODULES = (
    settings,
    learn_operators,
    mapping_operators,
    reach_operators,
    worker_operators,
    main_panels,
    reach_panels,
    mapping_panels,
)
CLASSES = [each for module in _MODULES for each in module.CLASSES]


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.humotion = bpy.props.PointerProperty(type=settings.SceneSettings)
    bpy.types.VIEW3D_MT_armature_add.append(worker_operators.draw_menu_entry)


def unregister() -> None:
    bpy.types.VIEW3D_MT_armature_add.remove(worker_operators.draw_menu_entry)
    del bpy.types.Scene.humotion
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
