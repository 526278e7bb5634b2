"""Humotion: humanoid rigs that reach the way measured people do.

The public functions load on first use, so that `humotion.core` can be imported without Blender.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from .core.errors import BlockedError, FileError, HumotionError, InputError, RigError

_MODULE_OF = {
    "Contact": "adapting",
    "BatchResult": "headless.batch.runner",
    "Job": "headless.batch.job",
    "JointStructure": "adapting",
    "Preview": "previewing",
    "Result": "result",
    "Scores": "scoring",
    "Step": "steps",
    "adapt": "adapting",
    "add_envelope": "enveloping",
    "add_path": "paths",
    "add_worker": "worker.build",
    "fit": "learning",
    "get_mapping": "inspection",
    "hand_frame": "inspection",
    "load_job": "headless.batch.job_file",
    "perform": "performing",
    "reach": "reaching",
    "register": "registration",
    "retarget": "retargeting",
    "run_batch": "headless.batch.runner",
    "score": "scoring",
    "set_mapping": "inspection",
    "simplify": "simplifying",
    "structure": "adapting",
    "unregister": "registration",
    "vary": "adapting",
    "walk": "walking",
}
# Batches need libraries that Blender lacks, so the extension's zip leaves them to the pip package.
if not (Path(__file__).parent / "humotion_addon" / "headless").exists():
    _MODULE_OF = {name: module for name, module in _MODULE_OF.items() if not module.startswith("headless")}

__all__ = ["BlockedError", "FileError", "HumotionError", "InputError", "RigError", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".humotion_addon.{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
