"""Adding the operators, panels and settings to Blender, and taking them away."""

from importlib import import_module

import bpy
from bpy.props import PointerProperty

from . import live, risk_colours, settings, task_list, upgrading
from .operators.ergonomics import ShownScores
from .operators.worker import draw_menu_entry

_OPERATORS = ("captures", "ergonomics", "learn", "mapping", "options", "reach", "task", "walk", "worker")
# In the order in which they are shown.
_PANELS = ("main", "mapping", "reach", "walk", "task", "options", "captures", "ergonomics")
_MODULES = [
    settings,
    task_list,
    live,
    *(import_module(f".operators.{name}", __package__) for name in _OPERATORS),
    *(import_module(f".panels.{name}", __package__) for name in _PANELS),
]
CLASSES = [each for module in _MODULES for each in module.CLASSES]


def register() -> None:
    if CLASSES[0].is_registered:
        return
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.humotion = PointerProperty(type=settings.SceneSettings)
    bpy.types.Object.humotion_task = PointerProperty(type=task_list.TaskList, override={"LIBRARY_OVERRIDABLE"})
    bpy.types.WindowManager.humotion = PointerProperty(type=live.LiveSwitches)
    bpy.types.WindowManager.humotion_scores = PointerProperty(type=ShownScores)
    bpy.types.VIEW3D_MT_armature_add.append(draw_menu_entry)
    upgrading.start()


def unregister() -> None:
    if not CLASSES[0].is_registered:
        return
    live.stop()
    risk_colours.stop()
    upgrading.stop()
    bpy.types.VIEW3D_MT_armature_add.remove(draw_menu_entry)
    del bpy.types.Scene.humotion, bpy.types.Object.humotion_task, bpy.types.WindowManager.humotion
    del bpy.types.WindowManager.humotion_scores
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
