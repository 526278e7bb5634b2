"""Jobs for judging batches: seeded, roomy workstations, and the NIOSH manual's examples."""

import json
import tempfile
from pathlib import Path

import numpy as np

import humotion
from humotion.humotion_addon.headless.batch.runs import Plan
from humotion.humotion_addon.headless.batch.simulation.simulate import simulate

_HEIGHTS = {"bench": (0.55, 1.1), "shelf": (0.3, 1.3), "pallet": (0.144, 0.9), "bin": (0.5, 0.95)}
# Kilograms, coupling, lifts a minute and hours; then at each end H and V in centimetres, and the printed index. Where
# only a recommended weight is printed, the load is that weight.
MANUAL = {
    "example 1": (19.96, "fair", 0.2, 1, (58.4, 38.1, 2.7), (58.4, 160.0, 3.0)),
    "example 1, modified": (19.96, "poor", 0.2, 1, (25.4, 38.1, 1.3), (30.5, 160.0, 1.8)),
    "example 2": (15.88, "poor", 0.2, 1, (38.1, 68.6, 1.3), (50.8, 25.4, 1.9)),
    "example 4": (15.83, "fair", 1, 2, (25.4, 55.9, 1.0), (50.8, 149.9, None)),
    "CCOHS": (11.4, "poor", 0.083, 1, (30.0, 0.0, 1.0), (45.0, 115.0, None)),
}


def record_of(job):
    """The record of a job's first run, simulated in this process. The job must need no Blender."""
    with tempfile.TemporaryDirectory() as folder:
        simulate(next(iter(Plan(humotion.Job(**job)))), Path(folder), Path(folder))
        return json.loads(Path(folder, "run.json").read_text())


def manual_job(name):
    """A man takes a bar off one ledge and puts it on another, standing at each as the example has it."""
    mass, coupling, rate, hours, *ends = MANUAL[name]
    # A load that is held close must be slim, to pass the knees and the face.
    size = [0.4, 0.12, 0.16] if ends[0][0] > 50 else [0.4, 0.08, 0.08]
    ledges = [
        {"name": f"ledge {at}", "position": [1.2 * at, -h / 100], "height": max(v / 100 - size[2] / 2, 0.0)}
        | ({"kind": "shelf", "size": [0.9, size[1]]} if v > 100 else {"kind": "bench", "size": [0.12, size[1]]})
        for at, (h, v, _) in enumerate(ends)
    ]
    return {
        "version": 2,
        "ankles": [0, 0],
        "parts": ledges,
        "items": [{"name": "load", "size": size, "mass": mass, "on": "ledge 0"}],
        "steps": [
            {"action": "pick_up", "target": "load", "hand": "both"},
            {"action": "walk", "position": [1.2, 0], "facing": 0},
            {"action": "place", "target": "ledge 1"},
        ],
        "workers": [{"sex": "male", "percentile": 75}],
        "outputs": [],
        "ergonomics": {"lifts_per_minute": rate, "hours": hours, "coupling": coupling},
    }


def roomy_job(seed):
    """Three parts round a worker, a metre or more apart. An item goes from one to another, and the worker goes back."""
    rng = np.random.default_rng(seed)
    is_large = rng.random() < 0.6
    size = rng.uniform((0.22, 0.16, 0.12), (0.42, 0.3, 0.26)) if is_large else rng.uniform(0.05, (0.07, 0.07, 0.14))
    parts, spots = [], []
    for number, side in enumerate(rng.permutation(4)[:3]):
        kind = str(rng.choice(list(_HEIGHTS)[: 3 if is_large else 4]))
        out, along = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])[[side, (side + 1) % 4]]
        width, depth = rng.uniform((0.4, 0.35), (0.6, 0.45)) if kind == "bin" else rng.uniform((0.8, 0.45), (1.3, 0.8))
        front, aside = rng.uniform(1.7, 2.4) if number else rng.uniform(0.5, 2.0), rng.uniform(-0.1, 0.1)
        middle = (front + depth / 2) * out + aside * along
        parts.append(
            {
                "name": f"{kind} {number}",
                "kind": kind,
                "position": middle.tolist(),
                "size": np.abs(width * along + depth * out).tolist(),
                "height": rng.uniform(*_HEIGHTS[kind]),
            }
        )
        inset = depth / 2 if kind == "bin" else max(size[:2]) / 2 + rng.uniform(0.02, 0.1)
        spots.append((middle + (inset - depth / 2) * out + rng.uniform(-0.15, 0.15) * width * along).tolist())
    (origin, destination), hand = rng.permutation(3)[:2], "both" if is_large else str(rng.choice(["right", "left"]))
    item = {"name": "item", "size": size.tolist(), "mass": rng.uniform(*((2, 15) if is_large else (0.1, 2)))}
    return {
        "version": 2,
        "parts": parts,
        "items": [item | {"on": parts[origin]["name"], "position": spots[origin]}],
        "steps": [
            {"action": "pick_up", "target": "item", "hand": hand},
            {"action": "place", "target": parts[destination]["name"], "position": spots[destination]},
            {"action": "return"},
        ],
        "population": {"count": 1, "female_share": float(seed % 2), "seed": seed},
        "outputs": [],
    }
