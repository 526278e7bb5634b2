"""Changes that are taken back if anything fails."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy

from .kept_pose import KeptPose


@contextmanager
def undo_on_failure() -> Iterator[ExitStack]:
    """A stack for callbacks that undo each change; they run only if the block raises."""
    with ExitStack() as undo:
        undo.callback(KeptPose(each for each in bpy.context.scene.objects if each.pose).restore)
        yield undo
        undo.pop_all()
