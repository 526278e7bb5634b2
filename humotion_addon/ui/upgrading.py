"""Keeping the meaning of scene settings that an earlier release saved.

A new scene lets the feet step, and one from version 1 keeps them planted. Blender stores no property that was left
at its default, so by their contents the two are alike. They are told apart by where they came from: every scene is
marked with the version as it is saved, and one that arrives from a file without that mark is old.
"""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .overrides import keep_task_lists, restore_task_lists
from .settings import VERSION


def catch_up() -> None:
    """Upgrade the open file now if that is still waiting for its timer, which never fires in a script."""
    if bpy.app.timers.is_registered(_upgrade_open_file):
        bpy.app.timers.unregister(_upgrade_open_file)
        _upgrade_open_file()


def _upgrade(scenes: Iterable[bpy.types.Scene]) -> None:
    for settings in (scene.humotion for scene in scenes):
        if settings.version < 2 and not settings.is_property_set("feet"):
            settings.feet = "planted"
        if settings.version < VERSION:
            settings.version = VERSION


def _upgrade_open_file(*_: Any) -> None:
    # The startup file has no path, and its scenes are new.
    if bpy.data.filepath:
        _upgrade(bpy.data.scenes)
        restore_task_lists()


def _upgrade_imported(imported: Any, *_: Any) -> None:
    _upgrade(item.id for item in imported.import_items if isinstance(item.id, bpy.types.Scene))


def _mark(*_: Any) -> None:
    catch_up()
    keep_task_lists()
    for scene in bpy.data.scenes:
        if scene.humotion.version < VERSION:
            scene.humotion.version = VERSION


def _handlers() -> list[tuple[list[Any], Any]]:
    # Blender 4.2 does not tell of appended or linked scenes.
    wanted = {"load_post": _upgrade_open_file, "blend_import_post": _upgrade_imported, "save_pre": _mark}
    return [(getattr(bpy.app.handlers, name), each) for name, each in wanted.items() if hasattr(bpy.app.handlers, name)]


def start() -> None:
    for listeners, handler in _handlers():
        listeners.append(persistent(handler))
    if isinstance(bpy.data, bpy.types.BlendData):
        _upgrade_open_file()
    else:
        # Blender withholds the file's data while it enables an add-on.
        bpy.app.timers.register(_upgrade_open_file)


def stop() -> None:
    for listeners, handler in _handlers():
        if handler in listeners:
            listeners.remove(handler)
    if bpy.app.timers.is_registered(_upgrade_open_file):
        bpy.app.timers.unregister(_upgrade_open_file)
