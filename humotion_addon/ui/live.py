"""Following the user's drags: the end posture for a target, and a task's keys for its path curves.

A handler exists only while one of them is switched on, and both stop when a file is loaded.
"""

from importlib import import_module
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ...core.errors import HumotionError
from . import task_list
from .character import active_rig

# Seconds after the last change to a curve before the task is keyed again.
_SETTLE = 0.35
_state: dict[str, Any] = {}


def stop_preview() -> None:
    """Switch the live posture off, which gives the rig back its pose."""
    if "preview" in _state:
        bpy.context.window_manager.humotion.preview = False


def _switch_preview(switches: Any, context: bpy.types.Context) -> None:
    if preview := _state.pop("preview", None):
        preview.restore()
    settings, switches.problem = context.scene.humotion, ""
    if switches.preview:
        try:
            options = {
                name: getattr(settings, name) for name in ("posture", "style", "gaze", "method", "feet", "obstacles")
            }
            _state["preview"] = import_module("...", __package__).Preview(
                active_rig(context), settings.hand, settings.point, model=settings.model or None, **options
            )
            _state["shown"] = None
            _show(context.scene)
        except HumotionError as error:
            _state.pop("preview", None)
            switches.preview = False
            switches.problem = str(error)
    _set_handlers()


def _switch_paths(switches: Any, context: bpy.types.Context) -> None:
    _state.pop("rig", None)
    if switches.follow_paths and (rig := active_rig(context)):
        _state["rig"], _state["curves"] = rig.name, _curve_shapes(rig)
    _set_handlers()


def _show(scene: bpy.types.Scene) -> None:
    settings = scene.humotion
    matrix = (settings.target.matrix_world if settings.target else scene.cursor.matrix).copy()
    if matrix != _state["shown"]:
        _state["shown"] = matrix
        _state["preview"].show(
            matrix.translation, matrix if settings.use_orientation else None, settings.spread or None
        )


def _curve_shapes(rig: bpy.types.Object) -> list[Any]:
    task = rig.humotion_task
    paths = [curve for step in task.steps for curve in task_list.curves_of(task, step)]
    knots = [
        (path.matrix_world, knot) for path in paths for spline in path.data.splines for knot in spline.bezier_points
    ]
    return [(world @ point)[:] for world, knot in knots for point in (knot.co, knot.handle_left, knot.handle_right)]


def _on_change(scene: bpy.types.Scene, _: Any = None) -> None:
    try:
        if "preview" in _state:
            _show(scene)
    except (HumotionError, ReferenceError):
        _forget()
    if (rig := scene.objects.get(_state.get("rig", ""))) and (shapes := _curve_shapes(rig)) != _state["curves"]:
        _state["curves"] = shapes
        _cancel_timer()
        bpy.app.timers.register(follow_paths_now, first_interval=_SETTLE)


def follow_paths_now() -> None:
    switches = bpy.context.window_manager.humotion
    if rig := bpy.context.scene.objects.get(_state.get("rig", "")):
        try:
            switches.problem = " ".join(task_list.generate(rig).warnings)
        except HumotionError as error:
            switches.problem = str(error)


def _cancel_timer() -> None:
    if bpy.app.timers.is_registered(follow_paths_now):
        bpy.app.timers.unregister(follow_paths_now)


def _before_undo_or_save(*_: Any) -> None:
    """The preview holds bones, which undo replaces, and a pose, which should not be saved."""
    stop_preview()


def _forget(*_: Any) -> None:
    _state.clear()
    switches = bpy.context.window_manager.humotion
    switches.preview = switches.follow_paths = False


def _set_handlers() -> None:
    handlers, wanted = bpy.app.handlers, "preview" in _state or "rig" in _state
    pairs = [(handlers.depsgraph_update_post, _on_change), (handlers.load_pre, _forget)]
    for listeners, handler in pairs + [
        (each, _before_undo_or_save) for each in (handlers.undo_pre, handlers.redo_pre, handlers.save_pre)
    ]:
        if wanted != (handler in listeners):
            (listeners.append if wanted else listeners.remove)(handler)
    if "rig" not in _state:
        _cancel_timer()


def stop() -> None:
    stop_preview()
    _forget()


class LiveSwitches(bpy.types.PropertyGroup):
    preview: BoolProperty(
        name="Live Posture",
        description="Show the end posture while the target is dragged. No keys change",
        update=_switch_preview,
    )
    follow_paths: BoolProperty(
        name="Follow Paths",
        description="Regenerate the task whenever one of its paths or routes is edited",
        update=_switch_paths,
    )
    problem: StringProperty(name="Problem", description="Why the last live update failed")


CLASSES = [LiveSwitches]
