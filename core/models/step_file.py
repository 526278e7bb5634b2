"""The built-in step model's file: plain numpy arrays, as a motion model's is."""

from functools import cache
from pathlib import Path

import numpy as np

from .model_file import write_arrays
from .regression import LocalRegression
from .step_model import StepModel

SHIPPED = Path(__file__).with_name("default_steps.npz")


def save_steps(model: StepModel, path: Path) -> None:
    arrays = {
        "centres": model.regression.centres,
        "width": np.array(model.regression.width),
        "coefficients": model.regression.coefficients.astype(np.float16),
        "styles": model.styles.astype(np.float16),
        "pace": model.pace,
        "steps": np.array(model.steps),
    }
    write_arrays(arrays, path)


@cache
def shipped_steps() -> StepModel:
    with np.load(SHIPPED, allow_pickle=False) as stored:
        regression = LocalRegression(stored["centres"], float(stored["width"]), stored["coefficients"].astype(float))
        return StepModel(regression, stored["styles"].astype(float), stored["pace"], int(stored["steps"]))
