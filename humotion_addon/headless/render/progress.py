"""A progress bar for a render."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from rich.console import Console
from rich.progress import Progress


@contextmanager
def frames_bar(frames: int) -> Iterator[None]:
    """It has a stream of its own, since Blender's chatter is hidden by redirecting the usual ones."""
    with (
        os.fdopen(os.dup(2), "w") as stream,
        Progress(console=Console(file=stream), redirect_stdout=False, redirect_stderr=False) as bar,
    ):
        task = bar.add_task("Rendering", total=frames)

        def advance(*_: object) -> None:
            bar.update(task, advance=1, refresh=True)

        bpy.app.handlers.render_post.append(advance)
        try:
            yield
        finally:
            bpy.app.handlers.render_post.remove(advance)
