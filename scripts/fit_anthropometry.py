"""Rebuild core/body/ansur2.json, the statistics of the ANSUR II survey, from its public table.

Usage: python scripts/fit_anthropometry.py ansur2.csv
"""

import json
import sys
from pathlib import Path

import numpy as np

# The survey's column for each field of Measurements, in order.
COLUMNS = """stature weightkg acromialheight cervicaleheight trochanterionheight lateralfemoralepicondyleheight
lateralmalleolusheight acromionradialelength radialestylionlength handlength handbreadth biacromialbreadth hipbreadth
chestbreadth chestdepth waistbreadth waistdepth footlength footbreadthhorizontal headlength headbreadth"""


def summarise(rows: np.ndarray) -> dict[str, object]:
    """Logarithms are nearer to normal than the measures are, and can never give a negative one."""
    logs = np.log(np.column_stack([rows[name] / (10 if name == "weightkg" else 1000) for name in COLUMNS.split()]))
    return {
        "people": len(rows),
        "mean_of_logs": logs.mean(axis=0).round(5).tolist(),
        "covariance_of_logs": np.cov(logs.T).round(8).tolist(),
        "stature_percentiles": (np.percentile(rows["stature"], np.arange(1, 100)) / 1000).round(4).tolist(),
    }


def main(table: str) -> None:
    rows = np.genfromtxt(table, delimiter=",", names=True, dtype=None, encoding="utf-8")
    statistics = {sex: summarise(rows[rows["sex"] == sex]) for sex in ("female", "male")}
    (Path(__file__).parents[1] / "core" / "body" / "ansur2.json").write_text(json.dumps(statistics) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
