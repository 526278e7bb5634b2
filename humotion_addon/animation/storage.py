"""Where a rig's own Humotion data live, so that they are saved with the .blend."""

from typing import Any

import bpy

_OVERRIDES = "humotion_overrides"


def stored(rig: bpy.types.Object, key: str) -> Any:
    """What was stored under a key, or None."""
    entry = _entry(rig)
    return entry[key] if entry is not None and key in entry else rig.get(key)


def store(rig: bpy.types.Object, key: str, value: Any) -> None:
    """Store a custom property on a rig or an action; None removes it."""
    holder = _entry(rig) if rig.override_library else rig
    if holder is None:
        scene = bpy.context.scene
        if _OVERRIDES not in scene:
            scene[_OVERRIDES] = {}
        name = str(len(scene[_OVERRIDES]))
        scene[_OVERRIDES][name] = {"rig": rig}
        holder = scene[_OVERRIDES][name]
    if value is not None:
        holder[key] = value
    elif key in holder:
        del holder[key]


def _entry(rig: bpy.types.Object) -> Any:
    """Blender does not save properties that are added to a library override, so a scene keeps them for it."""
    scenes = bpy.data.scenes if rig.override_library else ()
    return next(
        (entry for scene in scenes for entry in scene.get(_OVERRIDES, {}).values() if entry.get("rig") == rig), None
    )
