"""`humotion.walk`: a task of one walk."""

from dataclasses import replace
from typing import Any

import bpy

from ...core.errors import HumotionError
from ..scene.steps import Step
from .perform import perform
from .result import Result


def walk(
    rig: bpy.types.Object,
    target: Any,
    *,
    facing: Any = None,
    speed: float | None = None,
    start: int | None = None,
    obstacles: Any = (),
    seed: int | None = None,
    variation: float = 0.5,
    duration: float | None = None,
    margin: float | None = None,
    tolerance: float | None = None,
) -> Result:
    """Key a walk to a place or an object, or along a curve. docs/reference.md describes the arguments."""
    steps = [Step("walk", target, facing=facing, speed=speed, duration=duration)]
    try:
        result = perform(
            rig, steps, start, obstacles=obstacles, margin=margin, tolerance=tolerance, seed=seed, variation=variation
        )
    except HumotionError as error:
        raise type(error)(_unnumbered(str(error))) from None
    return replace(result, warnings=tuple(map(_unnumbered, result.warnings)), steps=())


def _unnumbered(sentence: str) -> str:
    return sentence.removeprefix("Step 1 (walk): ").removeprefix("Step 1: ")
