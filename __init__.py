"""Humotion: humanoid rigs that reach the way measured people do.

The public functions load on first use, so that `humotion.core` can be imported without Blender.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from .core.errors import BlockedError, FileError, HumotionError, InputError, RigError

_FUNCTIONS = (
    "adapt", "add_envelope", "add_path", "add_worker", "bake_props", "fit", "get_controls", "get_mapping", "hand_frame",
    "load_mapping", "perform", "reach", "retarget", "save_mapping", "score", "set_mapping", "simplify", "structure",
    "vary", "walk",
)  # fmt: skip
_MODULE_OF = {name: f"api.{name}" for name in _FUNCTIONS} | {
    "BatchResult": "headless.batch.runner",
    "Contact": "api.adapt",
    "Job": "headless.batch.job",
    "JointStructure": "api.structure",
    "Preview": "api.preview",
    "Result": "api.result",
    "Scores": "api.score",
    "Step": "scene.steps",
    "load_job": "headless.batch.job_file",
    "register": "ui.registration",
    "run_batch": "headless.batch.runner",
    "unregister": "ui.registration",
}
# Batches need libraries that Blender lacks, so the extension leaves them to the pip package.
if __name__.startswith("bl_ext.") or not (Path(__file__).parent / "humotion_addon" / "headless").exists():
    _MODULE_OF = {name: module for name, module in _MODULE_OF.items() if not module.startswith("headless")}

__all__ = ["BlockedError", "FileError", "HumotionError", "InputError", "RigError", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".humotion_addon.{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
