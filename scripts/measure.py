"""Print the accuracy figures in docs/figures.md. Run it with scripts/measure."""

import os
import sys
from dataclasses import astuple

import numpy as np

import rigs
from adapt_trials import moved_targets, neighbour_errors
from retarget_trials import retarget_pair
from shared_data import BVH_FILES, RIG_FILES, reach_rows
from sweep import sweep

SWEEP_CASES = 5000


def measure_adapt() -> None:
    for subject in ("smartbody", "cmu144"):
        trials = [trial for row in reach_rows(subject) for trial in moved_targets(row)]
        reached, miss, feet, ends, roughness, strings, truly = np.array([astuple(trial) for trial in trials]).T
        print(
            f"adapt, {subject}: {reached.sum():.0f} of {len(trials)} reached,"
            f" within {1e3 * miss[reached > 0].max():.2f} mm;"
            f" feet {1e3 * feet.max():.2f} mm; roughness {np.median(roughness):.2f} typical, {roughness.max():.2f}"
            f" worst; strings kept {strings.mean():.0%}, changes reported truly {truly.mean():.0%};"
            f" last frame {1e3 * ends.max():.2f} mm"
        )
    ours, by_ik = 100 * np.array(list(neighbour_errors(reach_rows("smartbody")))).T
    print(f"adapt to a neighbour: {ours.mean():.1f} cm from the real clip; arm IK {by_ik.mean():.1f} cm")


def measure_retarget() -> None:
    for name in (*rigs.BUILT, *RIG_FILES):
        degrees, slide, turn = np.max([astuple(retarget_pair(clip, name)) for clip in BVH_FILES], axis=0)
        print(f"retarget, {name}: limbs {degrees:.1f}°, slide {1e3 * slide:.1f} mm, extra turn {turn:.1f}° a frame")


def measure_sweep() -> None:
    faults = sweep(range(SWEEP_CASES))
    print(f"sweep: {len(faults)} of {SWEEP_CASES} cases have a fault", *faults.items(), sep="\n  ")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("adapt", "retarget", "sweep"):
        {"adapt": measure_adapt, "retarget": measure_retarget, "sweep": measure_sweep}[part]()
        sys.stdout.flush()
    os._exit(0)
