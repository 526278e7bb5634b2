"""The Blender side of Humotion."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Scripts drive Follow Paths through `live`, since its timer never fires without a window."""
    if name != "live":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(".ui.live", __name__)
