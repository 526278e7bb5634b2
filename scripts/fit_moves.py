"""Rebuild the shipped step and idle models from a data set's clips. Run it with scripts/fit-model."""

import os
import sys
from pathlib import Path

from humotion.core.learn.idle_fitting import fit_idle
from humotion.core.learn.step_examples import find_steps
from humotion.core.learn.step_fitting import fit_steps
from humotion.core.models import idle_model, step_file
from humotion.humotion_addon.headless.files.captures import STANDING, read_moves

if __name__ == "__main__":
    data = [Path(sys.argv[1])]
    steps, idle = fit_steps(find_steps(read_moves(data))), fit_idle(read_moves(data, STANDING))
    step_file.save_steps(steps, step_file.SHIPPED)
    idle_model.save_idle(idle, idle_model.SHIPPED)
    print(f"Wrote {step_file.SHIPPED}: learned from {steps.steps} steps")
    print(f"Wrote {idle_model.SHIPPED}: learned from {idle.seconds:.0f} s of standing", flush=True)
    # Blender can hang while Python shuts down.
    os._exit(0)
