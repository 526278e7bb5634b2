"""A small job for tests of batches."""

import csv


def small_job(**changes):
    return {
        "parts": [{"name": "bench", "kind": "bench", "position": [0, -0.55], "height": 0.85, "size": [1.2, 0.5]}],
        "items": [{"name": "can", "size": [0.07, 0.07, 0.12], "mass": 1, "on": "bench", "position": [-0.3, -0.4]}],
        "steps": [
            {"action": "pick_up", "target": "can"},
            {"action": "place", "target": "bench", "position": [0, -0.45]},
        ],
        "workers": [{"sex": "female", "percentile": 5}],
        "outputs": [],
        "render": {"enabled": False},
    } | changes


def rows_of(folder):
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def finished_runs(folder):
    """When each run's record was written."""
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("runs/[!.]*/run.json")}
