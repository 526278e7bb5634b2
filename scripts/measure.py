"""Print the accuracy figures in docs/figures.md. Run it with scripts/measure."""

import itertools
import os
import sys
import tempfile
from dataclasses import astuple
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import props
import shipping

import humotion
from humotion.core.learn.evaluation import predict_example
from humotion.core.models.least_cost import least_cost_postures
from humotion.core.models.model_file import shipped_model
from humotion.core.plan.reach import first_guess
from humotion.core.plan.reach.guide import MotionOptions
from humotion.humotion_addon.headless.files.captures import read_examples
from humotion.humotion_addon.headless.files.loading import quiet

import control_rigs
import odd_rigs
import rigs
import rooms
import sequences
import stepping_sweep
import workstations
from adapt_trials import moved_targets, neighbour_errors
from retarget_trials import retarget_pair
from shared_data import BVH_FILES, DATA, RIG_FILES, reach_rows
from sweep import sweep

SWEEP_CASES, STEPPING_CASES, ROOMS, TURNS = 5000, 2000, 300, 5


def measure_adapt() -> None:
    for subject in ("smartbody", "cmu144", "cmu115"):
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
        with quiet():
            degrees, slide, turn = np.max([astuple(retarget_pair(clip, name)) for clip in BVH_FILES], axis=0)
        print(f"retarget, {name}: limbs {degrees:.1f}°, slide {1e3 * slide:.1f} mm, extra turn {turn:.1f}° a frame")


def measure_shipping() -> None:
    for name in shipping.BODIES:
        with quiet():
            tried = dict(shipping.try_library(name)) | {clip: shipping.try_clip(clip, name) for clip in BVH_FILES}
        worst = ", ".join(
            f"{measure} {max(getattr(each, measure) for each in tried.values()):.1f}"
            for measure in (*shipping.LIMITS, "hover", "limbs")
        )
        faults = {clip: each.faults for clip, each in tried.items() if each.faults}
        limbs = np.median([each.limbs for each in tried.values()])
        print(
            f"shipping, {name}: {len(tried)} clips; {worst}; typical limbs {limbs:.1f}",
            *faults.items(),
            sep="\n  ",
            flush=True,
        )


def measure_exports() -> None:
    for name in shipping.BODIES:
        with quiet(), tempfile.TemporaryDirectory() as folder:
            each = (shipping.export_errors(clip, name, Path(folder)) for clip in (shipping.LIBRARY, *BVH_FILES))
            errors = {clip: error for found in each for clip, error in found.items()}
        worst = max(errors, key=errors.__getitem__)
        print(f"exports, {name}: {len(errors)} animations; the worst is {worst}, by {errors[worst]:.2f} mm", flush=True)


def measure_filter() -> None:
    """The least-cost method's wrist error on standing reaches, for each threshold of its filter."""
    examples = [each for each in read_examples([DATA]) if each.subject in ("cmu144", "smartbody")]
    options = MotionOptions(shipped_model(), "least_cost")
    for threshold in (0.05, 0.15, 0.3, 0.6, 1.2):
        with patch.object(first_guess, "least_cost_postures", partial(least_cost_postures, threshold=threshold)):
            paths = [predict_example(each, options).position(f"{each.side}_hand") for each in examples]
        errors = [np.linalg.norm(path - each.wrist, axis=1).max() for path, each in zip(paths, examples, strict=True)]
        print(f"filter threshold {threshold}: median largest wrist error {100 * np.median(errors):.1f} cm")


def measure_sweep() -> None:
    faults = sweep(range(SWEEP_CASES))
    print(f"sweep: {len(faults)} of {SWEEP_CASES} cases have a fault", *faults.items(), sep="\n  ")


def measure_stepping() -> None:
    faults = sweep(range(STEPPING_CASES), stepping_sweep.faults_of)
    print(f"stepping sweep: {len(faults)} of {STEPPING_CASES} cases have a fault", *faults.items(), sep="\n  ")


def measure_rooms() -> None:
    """The worker has every room, and the other rigs of human build share them out."""
    others = [name for name in (*rigs.BUILT[1:], *RIG_FILES) if not rooms.is_cartoon(name)]
    for name, seeds in [
        ("worker", range(ROOMS)),
        *((name, range(at, ROOMS, len(others))) for at, name in enumerate(others)),
    ]:
        with quiet():
            faults = rooms.try_rooms(name, seeds)
        missed = sum("undelivered" in " ".join(each) for each in faults.values())
        summary = f"{len(seeds) - missed} of {len(seeds)} delivered, {len(faults) - missed} of those with a fault"
        print(f"rooms, {name}: {summary}", *faults.items(), sep="\n  ", flush=True)


def measure_grips() -> None:
    for name in props.HANDS:
        with quiet():
            tried = {(prop, seed): props.try_prop(name, prop, seed)[0] for prop in props.PROPS for seed in range(TURNS)}
        faults = {case: found for case, found in tried.items() if found}
        print(
            f"grips, {name}: {len(tried) - len(faults)} of {len(tried)} hold", *faults.items(), sep="\n  ", flush=True
        )


def measure_sequences() -> None:
    humotion.register()
    with quiet(), tempfile.TemporaryDirectory() as folder:
        faults = {seed: found for seed in range(500) if (found := sequences.faults(seed, folder))}
    print(f"sequences: {len(faults)} of 500 have a fault", *faults.items(), sep="\n  ")


def measure_controls() -> None:
    for name, in_ik, trial in itertools.product(control_rigs.SWITCHES, (True, False), control_rigs.TRIALS):
        with quiet():
            figures, warnings = control_rigs.TRIALS[trial](control_rigs.load(name, in_ik), name)
        shown = ", ".join(f"{measure} {value:.2f}" for measure, value in figures.items())
        print(f"{name}, {'IK' if in_ik else 'FK'}, {trial}: {shown}", *warnings, sep="\n  ", flush=True)


def measure_workstations() -> None:
    records = {seed: workstations.record_of(workstations.roomy_job(seed)) for seed in range(500)}
    undone = {seed: (each["status"], each["cause"]) for seed, each in records.items() if each["status"] != "completed"}
    print(f"roomy workstations: {len(undone)} of 500 are not completed", *undone.items(), sep="\n  ")
    for name, (*_, origin, destination) in workstations.MANUAL.items():
        (lift,) = workstations.record_of(workstations.manual_job(name))["lifts"]
        found = " and ".join(f"{lift[end]['lifting_index']:.2f}" for end in ("origin", "destination"))
        print(f"NIOSH, {name}: {found}, against {origin[2]} and {destination[2]}")


def measure_odd() -> None:
    with quiet():
        wrong = {seed: tried for seed in range(500) if (tried := odd_rigs.try_seed(seed))[1]}
    silent = sum(not warnings for *_, warnings in wrong.values())
    print(
        f"odd rigs: {500 - len(wrong)} of 500 are right; {silent} are wrong with no warning", *wrong.items(), sep="\n  "
    )


if __name__ == "__main__":
    parts = {"adapt": measure_adapt, "retarget": measure_retarget, "filter": measure_filter, "sweep": measure_sweep}
    parts |= {"stepping": measure_stepping, "rooms": measure_rooms, "grips": measure_grips}
    parts |= {"sequences": measure_sequences, "controls": measure_controls, "odd": measure_odd}
    parts |= {"shipping": measure_shipping, "exports": measure_exports, "workstations": measure_workstations}
    for part in sys.argv[1:] or parts:
        parts[part]()
        sys.stdout.flush()
    os._exit(0)
