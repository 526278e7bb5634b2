"""The starter job's pick and place, scored for a population with no rendering, on two processes.

For walking, the shelf is two metres from the bench.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from humotion.humotion_addon.headless.batch.job_file import write_starter

_RUN = """
import sys, humotion
job = humotion.load_job("job.toml").model_dump()
job.update(workers=[], population={"count": int(sys.argv[1])}, outputs=[], steps=job["steps"][:2])
job["feet"] = sys.argv[2]
if job["feet"] == "auto":
    job["parts"][1]["position"], job["steps"][1]["position"] = (2.0, -0.51), (2.0, -0.47)
humotion.run_batch(job, "out", processes=2)
"""


def main() -> None:
    for count, feet in ((100, "planted"), (1000, "planted"), (100, "auto")):
        with tempfile.TemporaryDirectory() as folder:
            write_starter(Path(folder, "job.toml"))
            began = time.perf_counter()
            usage = os.wait4(subprocess.Popen([sys.executable, "-c", _RUN, str(count), feet], cwd=folder).pid, 0)[2]
            seconds, table = time.perf_counter() - began, Path(folder, "out", "results.csv").read_text()
            statuses = Counter(row["status"] for row in csv.DictReader(table.splitlines()))
            memory = usage.ru_maxrss / 1024
            print(f"{count:5} runs, feet {feet}: {seconds:5.1f} s, largest process {memory:.0f} MB, {dict(statuses)}")
