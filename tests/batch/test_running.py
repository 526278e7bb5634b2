import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest

import humotion

from commands import humotion_command
from jobs import finished_runs, rows_of, small_job
from shared_data import ROOT

MANY = small_job(population={"count": 5}, repetitions=2)


@pytest.fixture(scope="module")
def local_table(tmp_path_factory):
    return humotion.run_batch(MANY, tmp_path_factory.mktemp("local")).table.read_bytes()


@contextmanager
def running(*arguments):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_everyone_completes_the_starter_job(tmp_path):
    humotion_command("init", tmp_path / "job.toml")
    (tmp_path / "job.toml").write_text((tmp_path / "job.toml").read_text().replace("enabled = true", "enabled = false"))
    done = humotion_command("batch", "job.toml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows = rows_of(tmp_path / "out")
    assert [row["status"] for row in rows] == ["completed"] * 3
    assert all(0.3 < float(row["lifting_index"]) < 1 and float(row["balance_margin_m"]) > 0 for row in rows)


def test_a_rerun_redoes_only_what_changed(tmp_path):
    job = small_job(sweep={"bench.height": [0.8, 0.9]})
    humotion.run_batch(humotion.Job(**job), tmp_path)
    before = finished_runs(tmp_path)
    assert humotion.run_batch(job | {"sweep": {"bench.height": [0.8, 0.9, 1.0]}}, tmp_path).skipped == 2
    assert before.items() < finished_runs(tmp_path).items()
    stricter = humotion.run_batch(job | {"ergonomics": {"max_reba": 1, "min_arm_strength": 100}}, tmp_path)
    assert stricter.skipped == 2 and {row["failed_limits"] for row in rows_of(tmp_path)} == {"reba arm_strength"}
    job["items"][0]["mass"] = 3
    assert humotion.run_batch(job, tmp_path).skipped == 0 and len(rows_of(tmp_path)) == 2


@pytest.mark.slow
def test_killing_the_runner_loses_and_repeats_nothing(tmp_path, local_table):
    with running("-c", f"import humotion; humotion.run_batch({MANY!r}, {str(tmp_path)!r}, processes=1)"):
        wait_for(lambda: len(finished_runs(tmp_path)) >= 3)
    before = finished_runs(tmp_path)
    result = humotion.run_batch(MANY, tmp_path)
    assert result.skipped == len(before) < result.runs and before.items() < finished_runs(tmp_path).items()
    assert result.table.read_bytes() == local_table and not list(tmp_path.rglob(".*scratch"))


@pytest.mark.slow
def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(tmp_path, local_table):
    where, loopback = tmp_path / "scheduler.json", ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        shared = ("--scheduler-file", where, "--no-dashboard", *loopback)
        stack.enter_context(running("-m", "distributed.cli.dask_scheduler", "--port", 0, *shared))
        command = ("-m", "distributed.cli.dask_worker", "--nthreads", 1, "--no-nanny", *shared)
        wait_for(lambda: where.exists() and where.read_text().endswith("}"))
        address = json.loads(where.read_text())["address"]
        with pytest.raises(humotion.InputError, match="has no workers"):
            humotion.run_batch(MANY, tmp_path / "out", scheduler=address, worker_wait=0)
        workers = [stack.enter_context(running(*command, "--local-directory", tmp_path)) for _ in range(2)]

        def kill_one(done, total):
            if done == total // 3:
                workers[0].kill()

        result = humotion.run_batch(MANY, tmp_path / "out", scheduler=address, progress=kill_one, worker_wait=120)
        assert workers[0].poll() is not None
    assert not result.failures and result.table.read_bytes() == local_table


def test_a_failed_run_is_reported_and_the_others_finish(tmp_path):
    (tmp_path / "broken.glb").write_text("not a rig")
    job = small_job(workers=[{"rig": tmp_path / "broken.glb"}, {"percentile": 50}])
    result = humotion.run_batch(job, tmp_path / "out")
    assert [row["status"] for row in rows_of(tmp_path / "out")] == ["failed", "completed"]
    assert "cannot read" in next(iter(result.failures.values()))
    late = humotion.run_batch(small_job(time_limit=0.01), tmp_path / "late")
    assert "time_limit" in next(iter(late.failures.values()))


def test_a_job_may_sit_pour_and_stand(tmp_path):
    job = {
        "parts": [
            {"name": "stool", "kind": "seat", "position": [0.0, 0.36], "height": 0.45, "size": [0.4, 0.4]},
            {"name": "bench", "kind": "bench", "position": [-0.55, 0.0], "height": 0.75, "size": [0.4, 0.6]},
        ],
        "items": [{"name": "jug", "size": [0.06, 0.06, 0.15], "mass": 0.5, "on": "bench", "position": [-0.42, -0.05]}],
        "steps": [
            {"action": "sit", "target": "stool"},
            {"action": "pick_up", "target": "jug"},
            {"action": "reach", "position": [-0.15, -0.05, 0.95], "tilt": 70},
            {"action": "place", "target": "bench", "position": [-0.43, 0.0]},
            {"action": "stand"},
        ],
        "workers": [{}],
        "outputs": ["joints"],
    }
    humotion.run_batch(job, tmp_path, processes=1)
    (row,), (joints,) = rows_of(tmp_path), tmp_path.glob("runs/*/joints.csv")
    heights = [float(each["pelvis_z"]) for each in csv.DictReader(joints.read_text().splitlines())]
    assert row["status"] == "completed" and min(heights) < 0.56 and min(heights[0], heights[-1]) > 0.88


@pytest.mark.slow
def test_a_seated_worker_and_one_who_cannot_reach(tmp_path):
    job = small_job(sweep={"can.x": [-0.3, -2.0]})
    job["parts"] = [job["parts"][0] | {"height": 0.72}, {"name": "stool", "kind": "seat", "height": 0.42}]
    humotion.run_batch(job, tmp_path)
    near, far = rows_of(tmp_path)
    assert near["status"] == "completed" and "seated" in near["notes"] and near["lifting_index"] == ""
    assert (far["status"], far["accommodated"]) == ("out of reach", "no") and float(far["reach_shortfall_m"]) > 0.5


def test_names_stay_text_in_the_page_the_table_and_paths(tmp_path):
    names, tags = ["<script>alert(1)</script>", "=1+1", "../../up", r"$\nonsense$ Zoë"], []
    job = small_job(name=names[0], workers=[{"name": name} for name in names], sweep={"$<u>$.x": [-0.3, -0.25]})
    job["items"][0]["name"] = job["steps"][0]["target"] = "$<u>$"
    result = humotion.run_batch(job, tmp_path / "a" / "out")
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result.report.read_text(encoding="utf-8"))
    assert not result.failures and not {"script", "u"} & {tag for tag, _ in tags}
    assert not any("://" in attributes.get(key, "") for _, attributes in tags for key in ("src", "href"))
    assert [row["worker"] for row in rows_of(result.table.parent)[:4]] == [names[0], "'=1+1", *names[2:]]
    cells = [row[1] for row in openpyxl.load_workbook(result.table.with_suffix(".xlsx"))["Runs"].iter_rows(2, 5)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert all(result.table.parent in path.parents for path in tmp_path.rglob("*") if path.is_file())


@pytest.mark.slow
def test_ctrl_c_says_what_is_kept(tmp_path):
    humotion_command("init", job := tmp_path / "job.toml")
    job.write_text(job.read_text().replace("enabled = true", "enabled = false") + "[population]\ncount = 500\n")
    command = [Path(sys.executable).with_name("humotion"), "batch", job, "--out", tmp_path / "out", "--processes", "1"]
    # A test run in the background ignores the signal, and its children would too.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        wait_for(lambda: len(finished_runs(tmp_path / "out")) >= 2)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "finished are kept" in said and "Traceback" not in said


def test_a_users_files_are_never_lost(tmp_path):
    job, theirs = small_job(outputs=["joints"]), [".unfinished-mine/notes", "runs/.unfinished-mine/notes"]
    for name in ("results.csv", "report.html", "results.xlsx"):
        (tmp_path / name).write_text("mine")
        with pytest.raises(humotion.FileError, match=f"{name} was not written by Humotion"):
            humotion.run_batch(job, tmp_path)
        (tmp_path / name).rename(tmp_path / f"my {name}")
        theirs.append(f"my {name}")
    humotion.run_batch(job, tmp_path)
    run = f"runs/{rows_of(tmp_path)[0]['run']}"
    for name in (*theirs, f"{run}/notes.txt", f"{run}/joints.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    assert humotion.run_batch(job | {"fps": 12}, tmp_path).skipped == 0
    assert {(tmp_path / name).read_text() for name in (*theirs, f"{run}/notes.txt", f"{run}/joints-kept-1.csv")} == {
        "mine"
    }
    assert (tmp_path / run / "joints.csv").read_text().startswith("frame,")
    with (tmp_path / "results.csv").open("a") as file:
        file.write("my remark")
    with pytest.raises(humotion.FileError, match="changed since"):
        humotion.run_batch(job, tmp_path)


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_stored_results_is_taken_over_and_keeps_its_columns(tmp_path, version):
    shutil.copytree(ROOT / "tests" / "fixtures" / f"results_v{version}", tmp_path, dirs_exist_ok=True)
    (before,) = rows_of(tmp_path)
    assert not humotion.run_batch(small_job(), tmp_path).failures
    (after,) = rows_of(tmp_path)
    assert list(after)[: len(before)] == list(before) and after["run"] == before["run"]
    assert sorted(path.name for path in tmp_path.glob("runs/*/*")) == ["run.json", "scores.csv"]


@pytest.mark.parametrize(("example", "value"), [("shelf_height", 0.9), ("palletising", 0.7)])
@pytest.mark.slow
def test_the_manuals_examples_find_their_heights(tmp_path, example, value):
    result = humotion.run_batch(ROOT / "examples" / f"{example}.toml", tmp_path)
    assert not result.failures and f"best value is <b>{value}</b>" in result.report.read_text(encoding="utf-8")
