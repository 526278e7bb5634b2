"""What all operators share. The public functions load only when one runs, which keeps enabling the add-on quick."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from math import ceil
from typing import Any

import bpy

from ....core.errors import HumotionError, InputError
from .. import upgrading
from ..character import active_rig
from ..layouts import SplitLayout
from ..overrides import keep_task_list
from ..settings import VERSION

api: Any = import_module("....", __package__)


def target_named(context: bpy.types.Context, name: str, role: str = "target") -> Any:
    """The object of this name, or with no name the 3D cursor's location."""
    if not name:
        return context.scene.cursor.location.copy()
    if name not in context.scene.objects:
        raise InputError(f"The {role} {name!r} is not in the scene. Choose another.")
    return context.scene.objects[name]


def select_only(context: bpy.types.Context, thing: bpy.types.Object) -> None:
    """Make an object the selected and active one, unless that would end an edit or a pose."""
    if context.mode == "OBJECT":
        for each in context.selected_objects:
            each.select_set(False)
        thing.select_set(True)
        context.view_layer.objects.active = thing


@contextmanager
def progress_cursor(context: bpy.types.Context) -> Iterator[Callable[[float], None]]:
    """A function that shows a share from 0 to 1 on the mouse cursor."""
    manager = context.window_manager
    manager.progress_begin(0.0, 1.0)
    try:
        yield manager.progress_update
    finally:
        manager.progress_end()


class Reporting(SplitLayout):
    """A mix-in for operators: `run` does the work, and a HumotionError becomes a report."""

    bl_options = {"REGISTER", "UNDO"}
    properties: Any
    report: Any

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        # An operator starts from the rig's own pose, and not from the one that is being previewed.
        switches = context.window_manager.humotion
        switches.preview, switches.keyed, switches.warnings = False, "", ""
        window = context.window
        if window:
            window.cursor_modal_set("WAIT")
        try:
            self.run(context)
            # An autosave gives no notice, so it has to find the copy up to date.
            keep_task_list(active_rig(context))
        except HumotionError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            if window:
                window.cursor_modal_restore()
        return {"FINISHED"}

    def take_settings(self, context: bpy.types.Context, *names: str, **renamed: str) -> None:
        """Fill the properties that the caller left unset from the panel. Objects are taken by name.

        Args:
            renamed: the panel's name for each property that it calls something else.
        """
        upgrading.catch_up()
        settings = context.scene.humotion
        settings.version = max(settings.version, VERSION)
        for name in (*names, *renamed):
            if not self.properties.is_property_set(name):
                value = getattr(settings, renamed.get(name, name))
                setattr(
                    self,
                    name,
                    getattr(value, "name", "") if value is None or isinstance(value, bpy.types.ID) else value,
                )

    def report_result(self, context: bpy.types.Context, result: Any) -> None:
        """Tell of the keys, and lengthen the scene if it would cut them off."""
        stretch = context.scene.render.frame_map_new / context.scene.render.frame_map_old
        context.scene.frame_end = max(context.scene.frame_end, ceil(result.frame_end * stretch))
        # The status bar shows only the last report, and not for long, so the panel keeps them all.
        switches = context.window_manager.humotion
        switches.keyed = f"Keyed frames {result.frame_start} to {result.frame_end}"
        switches.warnings = "\n".join(result.warnings)
        self.report({"INFO"}, switches.keyed)
        for warning in result.warnings:
            self.report({"WARNING"}, warning)


class OnRig(Reporting):
    """For operators that need a character."""

    poll_message_set: Any

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = active_rig(context)
        reason = "Select a character's armature, or add a worker" if rig is None else cls.why_not(context, rig)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @classmethod
    def why_not(cls, context: bpy.types.Context, rig: bpy.types.Object) -> str:
        """The reason that the button is disabled, if there is one."""
        return ""


class OnClip(OnRig):
    """For operators that need a character with animation."""

    @classmethod
    def why_not(cls, context: bpy.types.Context, rig: bpy.types.Object) -> str:
        data = rig.animation_data
        return "" if data and (data.action or data.nla_tracks) else "The character has no action"
