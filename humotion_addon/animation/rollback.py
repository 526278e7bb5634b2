"""Changes that are taken back if anything fails."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import bpy

from . import actions
from .kept_pose import KeptPose


class Undo(ExitStack):
    """A stack of callbacks that undo each change. A removal cannot be undone, so it waits until all else is done."""

    def __init__(self) -> None:
        super().__init__()
        self.removals: list[Callable[[], object]] = []

    def remove_later(self, remove: Callable[..., object], *arguments: Any) -> None:
        self.removals.append(partial(remove, *arguments))


@contextmanager
def undo_on_failure() -> Iterator[Undo]:
    """If the block raises, its changes are undone. If not, its removals are made."""
    with Undo() as undo:
        undo.callback(KeptPose(each for each in bpy.context.scene.objects if each.pose).restore)
        yield undo
        undo.pop_all()
    for remove in undo.removals:
        remove()


def change(holder: Any, name: str, value: Any, undo: Undo) -> None:
    undo.callback(setattr, holder, name, getattr(holder, name))
    setattr(holder, name, value)


def refresh(owner: bpy.types.Object) -> None:
    """Have Blender play an object's changed curves at its next update."""
    owner.update_tag(refresh={"OBJECT", "TIME"})
    if action := actions.current_action(owner):
        action.update_tag()
