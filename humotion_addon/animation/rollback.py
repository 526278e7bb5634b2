"""Changes that are taken back if anything fails."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from . import actions
from .kept_pose import KeptPose


@contextmanager
def undo_on_failure() -> Iterator[ExitStack]:
    """A stack for callbacks that undo each change; they run only if the block raises."""
    with ExitStack() as undo:
        undo.callback(KeptPose(each for each in bpy.context.scene.objects if each.pose).restore)
        yield undo
        undo.pop_all()


def change(holder: Any, name: str, value: Any, undo: ExitStack) -> None:
    undo.callback(setattr, holder, name, getattr(holder, name))
    setattr(holder, name, value)


def refresh(owner: bpy.types.Object) -> None:
    """Have Blender play an object's changed curves at its next update."""
    owner.update_tag(refresh={"OBJECT", "TIME"})
    if action := actions.current_action(owner):
        action.update_tag()
