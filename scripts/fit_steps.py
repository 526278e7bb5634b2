"""Rebuild the shipped step model from a data set's walking clips. Run it with scripts/fit-model."""

import os
import sys
from pathlib import Path

from humotion.core.learn.step_examples import find_steps
from humotion.core.learn.step_fitting import fit_steps
from humotion.core.models.step_file import SHIPPED, save_steps
from humotion.humotion_addon.headless.captures import read_walks

if __name__ == "__main__":
    model = fit_steps(find_steps(read_walks([Path(sys.argv[1])])))
    save_steps(model, SHIPPED)
    print(f"Wrote {SHIPPED}: learned from {model.steps} steps", flush=True)
    # Blender can hang while Python shuts down.
    os._exit(0)
