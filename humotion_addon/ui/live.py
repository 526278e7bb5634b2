"""Following the user's drags: the end posture for a target, and a task's keys for its path curves.

The switches are not stored, so no file or undo step has them on. Handlers exist only while one is on.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from importlib import import_module
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ...core.errors import HumotionError
from . import task_list
from .character import active_rig, rig_by_id

# Seconds after the last change to a curve before the task is keyed again.
_SETTLE = 0.35


@dataclass
class _State:
    """Rigs are known by `session_uid`, which a new name or an undo leaves as it is."""

    posture: Any = None
    followed: int | None = None
    curves: list[Any] = field(default_factory=list)
    in_handler: int = 0


_state = _State()


def stop_preview() -> None:
    """Switch the live posture off, so that the rig shows its own pose."""
    if posture := _state.posture:
        _state.posture = None
        posture.end()
        _set_handlers()


def _switch_preview(switches: Any, on: bool) -> None:
    stop_preview()
    if on:
        switches.problem = ""
        try:
            # Loaded late, to keep numpy out of enabling the add-on.
            live_posture = import_module(".live_posture", __package__)
            _state.posture = live_posture.LivePosture(active_rig(bpy.context), stop_preview)
            _state.posture.update()
        except HumotionError as error:
            stop_preview()
            switches.problem = str(error)
        _set_handlers()


def _switch_paths(switches: Any, on: bool) -> None:
    rig = active_rig(bpy.context) if on else None
    _state.followed, _state.curves = (rig.session_uid, _curve_shapes(rig)) if rig else (None, [])
    _set_handlers()


def _curve_shapes(rig: bpy.types.Object) -> list[Any]:
    task = rig.humotion_task
    paths = [curve for step in task.steps for curve in task_list.curves_of(task, step)]
    knots = [
        (path.matrix_world, knot) for path in paths for spline in path.data.splines for knot in spline.bezier_points
    ]
    return [(world @ point)[:] for world, knot in knots for point in (knot.co, knot.handle_left, knot.handle_right)]


def follow_paths_now() -> None:
    switches = bpy.context.window_manager.humotion
    if rig := rig_by_id(_state.followed):
        try:
            switches.problem = " ".join(task_list.generate(rig).warnings)
        except HumotionError as error:
            switches.problem = str(error)


def _cancel(timer: Callable[[], None]) -> None:
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)


def _handler(work: Callable[[], None]) -> Callable[..., None]:
    """Blender is going through its list of handlers, and would skip the next one if this were taken out now."""

    @wraps(work)
    def handle(*_: Any) -> None:
        _state.in_handler += 1
        try:
            work()
        finally:
            _state.in_handler -= 1

    return handle


@_handler
def _on_change() -> None:
    if _state.in_handler > 1:
        return
    try:
        if _state.posture:
            _state.posture.update()
    except HumotionError as error:
        stop_preview()
        bpy.context.window_manager.humotion.problem = str(error)
    if _state.followed is not None and (rig := rig_by_id(_state.followed)) is None:
        _switch_paths(None, False)
    elif _state.followed is not None and (shapes := _curve_shapes(rig)) != _state.curves:
        _state.curves = shapes
        _cancel(follow_paths_now)
        bpy.app.timers.register(follow_paths_now, first_interval=_SETTLE)


@_handler
def _before_undo() -> None:
    """The preview holds bones, which undo replaces."""
    stop_preview()


@_handler
def _before_load() -> None:
    stop()


def _set_handlers() -> None:
    handlers, wanted = bpy.app.handlers, _state.posture is not None or _state.followed is not None
    if _state.followed is None:
        _cancel(follow_paths_now)
    if _state.in_handler:
        _cancel(_tidy_later)
        bpy.app.timers.register(_tidy_later)
        return
    for listeners, handler in (
        (handlers.depsgraph_update_post, _on_change),
        (handlers.load_pre, _before_load),
        (handlers.undo_pre, _before_undo),
        (handlers.redo_pre, _before_undo),
    ):
        if wanted != (handler in listeners):
            (listeners.append if wanted else listeners.remove)(handler)


def _tidy_later() -> None:
    _set_handlers()


def stop() -> None:
    stop_preview()
    _switch_paths(None, False)
    _cancel(_tidy_later)


class LiveSwitches(bpy.types.PropertyGroup):
    preview: BoolProperty(
        name="Live Posture",
        description="Show the end posture while the target is dragged. Neither the keys nor the pose change",
        get=lambda _: _state.posture is not None,
        set=_switch_preview,
    )
    follow_paths: BoolProperty(
        name="Follow Paths",
        description="Regenerate the task whenever one of its paths or routes is edited",
        get=lambda _: _state.followed is not None,
        set=_switch_paths,
    )
    keyed: StringProperty(name="Keyed", description="What the last command made")
    warnings: StringProperty(name="Warnings", description="Those of the last command, one to a line")
    problem: StringProperty(name="Problem", description="Why the last live update failed")


CLASSES = [LiveSwitches]
