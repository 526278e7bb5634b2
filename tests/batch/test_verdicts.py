"""Jobs whose right conclusion is known."""

import csv

import numpy as np
import openpyxl
import pytest

import humotion

import workstations
from jobs import rows_of, small_job

WOMAN, MAN = {"sex": "female", "percentile": 5}, {"sex": "male", "percentile": 50}
SHELF = {"name": "shelf", "kind": "shelf", "position": [0, -0.5], "height": 0.9, "size": [0.9, 0.35]}
CHAIR = {"name": "chair", "kind": "seat", "height": 0.42, "size": [0.45, 0.42]}
DESK = {"name": "bench", "kind": "bench", "position": [0, -0.55], "height": 0.74, "size": [1.4, 0.7]}
CART = {"name": "cart", "kind": "bench", "position": [-0.4, -0.35], "height": 0.9, "size": [0.4, 0.4]}


def rows_for(job, folder):
    assert not humotion.run_batch(job, folder, processes=1).failures
    return rows_of(folder)


def table_of(folder, row, name):
    return np.genfromtxt(folder / "runs" / row["run"] / name, delimiter=",", names=True)


def carton_job(mass, **changes):
    item = {"name": "carton", "size": [0.3, 0.22, 0.18], "mass": mass, "on": "shelf", "position": [0, -0.45]}
    steps = [{"action": "pick_up", "target": "carton", "hand": "both"}, {"action": "return"}]
    return small_job(**{"parts": [SHELF], "items": [item], "steps": steps, "workers": [MAN]} | changes)


def driver_job(hold, worker):
    steps = [
        {"action": "pick_up", "target": "driver"},
        {"action": "reach", "position": [-0.15, -0.3, 1.8], "hold": hold},
    ]
    item = {"name": "driver", "size": [0.06, 0.18, 0.07], "mass": 1.9, "on": "cart"}
    return small_job(parts=[CART], items=[item], steps=steps, workers=[worker], fps=6)


@pytest.mark.parametrize("seat", [[], [CHAIR]], ids=["standing", "seated"])
@pytest.mark.slow
def test_25_kg_in_one_hand_is_too_much_for_most_arms(tmp_path, seat):
    job = small_job(parts=[DESK, *seat], workers=[WOMAN, MAN], sweep={"can.mass": [0.3, 25]})
    job["steps"][0]["hand"] = "right"
    rows = rows_for(job, tmp_path)
    assert not any("arm" in row["failed_limits"] for row in rows[:2])
    for row in rows[2:]:
        assert row["accommodated"] == "no" and float(row["arm_strength_percent"]) < 1
        assert "Step 2 (place on 'bench'): arm strength is" in row["reasons"] and "right arm" in row["reasons"]


def test_a_load_that_is_fine_once_is_not_fine_all_day():
    job = small_job(workers=[MAN])
    job["items"][0]["mass"] = 3.5
    rare, often = (workstations.record_of(job | {"ergonomics": {"lifts_per_minute": rate}}) for rate in (0.01, 12))
    assert rare["arm_strength"] == often["arm_strength"] > 75 and rare["arm_fatigue"] < 1 < often["arm_fatigue"]


def test_a_press_is_judged_by_its_force_and_direction():
    press = {"action": "press", "position": [-0.2, -0.5, 1.3]}
    records = [
        workstations.record_of(small_job(steps=[press | keys]))
        for keys in ({}, {"force": 10}, {"force": 80, "direction": [0, 0, -1]}, {"force": 80, "direction": [0, 0, 1]})
    ]
    assert np.isnan(records[0]["arm_strength"]) and "light touch" in " ".join(records[0]["notes"])
    assert records[1]["arm_strength"] > records[2]["arm_strength"] > 75 > records[3]["arm_strength"]


def test_a_long_hold_earns_the_static_points():
    brief, long = (workstations.record_of(driver_job(hold, MAN)) for hold in (1, 90))
    assert long["reba"] == brief["reba"] + 1
    assert [(each["parts"]["reba"]["activity"], each["parts"]["rula"]["arm_muscle_use"]) for each in (brief, long)] == [
        (0, 0),
        (1, 1),
    ]


def test_out_of_reach_has_a_reason_and_a_picture():
    record = workstations.record_of(driver_job(0, WOMAN))
    assert record["status"] == "out of reach" and "problem.png" in record["files"]
    assert record["cause"].startswith("Step 2 (reach)") and (record["shortfall"] > 0.002 or "turn" in record["cause"])


def test_an_item_moves_with_its_part_and_no_safe_load_is_the_worst(tmp_path):
    near, far, gone = rows_for(carton_job(7, sweep={"shelf.y": [-0.5, -0.68, -3.0]}), tmp_path)
    assert [row["verdict"] for row in (near, far, gone)] == ["accommodated", "over a limit", "out of reach"]
    assert (
        float(far["niosh_h_cm"]) - float(near["niosh_h_cm"]) == pytest.approx(18, abs=1)
        and far["lifting_index"] == "inf"
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "best value is <b>-0.5</b>" in page and "Lifting index: no safe load" in page
    assert page.index("Runs that were not done") < page.index("shelf.y -3") < page.index("Runs that were done")
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    names, *rows = book["Runs"].iter_rows(values_only=True)
    indices = [row[names.index("lifting_index")] for row in rows]
    assert list(names) == list(near) and indices[0] == pytest.approx(float(near["lifting_index"]), abs=0.01)
    assert indices[1] > 1000 and indices[2] is None and book["Lifts"].max_row == 5 and book["Failures"].max_row > 1


@pytest.mark.slow
def test_nothing_is_best_where_nothing_passes(tmp_path):
    rows = rows_for(carton_job(20, sweep={"shelf.y": [-0.45, -0.55, -1.5]}), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("data:image", "\0")
    words = "".join(piece.partition('"')[2] if at else piece for at, piece in enumerate(page.split("\0")))
    assert {row["accommodated"] for row in rows} == {"no"} and "best" not in words.lower()
    assert "None of the 3 designs passes" in words and "Bring the load nearer" in words


@pytest.mark.slow
def test_items_stack_where_they_are_by_then_and_in_bins_on_benches(tmp_path):
    tray = {"name": "tray", "kind": "bin", "on": "bench", "position": [0.1, -0.45], "size": [0.25, 0.25], "walls": 0.03}
    cube = {"size": [0.06] * 3, "mass": 0.3}
    steps = [
        {"action": "pick_up", "target": "A"},
        {"action": "place", "target": "bench", "position": [-0.4, -0.4]},
        {"action": "pick_up", "target": "B"},
        {"action": "place", "target": "A"},
    ]
    items = [cube | {"name": "A", "on": "C"}, cube | {"name": "C", "on": "tray"}]
    job = small_job(items=[*items, cube | {"name": "B", "on": "bench", "position": [-0.15, -0.37]}], steps=steps)
    job |= {"parts": [*job["parts"], tray], "sweep": {"bench.height": [0.8]}, "outputs": ["props"], "workers": [MAN]}
    (row,) = rows_for(job, tmp_path)
    poses = list(csv.DictReader((tmp_path / "runs" / row["run"] / "props.csv").read_text().splitlines()))
    first, last = (
        {each["prop"]: [float(each[axis]) for axis in "xyz"] for each in part} for part in (poses[:3], poses[-3:])
    )
    assert first["A"] == pytest.approx([0.1, -0.45, 0.9], abs=1e-3)
    assert last["A"] + last["B"] == pytest.approx([-0.4, -0.4, 0.83, -0.4, -0.4, 0.89], abs=3e-3)


def test_each_lift_has_its_own_rate_and_coupling():
    job = carton_job(6, version=2, ankles=[0, 0], ergonomics={"hours": 8, "lifts_per_minute": 3})
    pick_up, place = job["steps"][0], {"action": "place", "target": "shelf"}
    own = pick_up | {"lifts_per_minute": 1, "coupling": "poor"}
    record = workstations.record_of(job | {"steps": [own, place, pick_up, place]})
    first, second = (lift["origin"] for lift in record["lifts"])
    assert [first["fm"], first["cm"], second["fm"], second["cm"]] == [0.75, 0.9, 0.55, 1.0]
    assert first["h"] == pytest.approx(45, abs=2) and record["composite_index"] > record["lifting_index"]


def test_holding_a_load_or_taking_it_far_out_on_the_way_counts():
    job, place = carton_job(9, ergonomics={"lifts_per_minute": 1}), {"action": "place", "target": "shelf"}
    plain, held, far = (
        workstations.record_of(job | {"steps": [job["steps"][0], *between, place]})
        for between in ([], [{"action": "return", "hold": 50}], [{"action": "reach", "position": [0, -0.58, 1.4]}])
    )
    assert np.isnan(plain["arm_fatigue"]) and held["arm_fatigue"] > 1
    assert far["lifting_index"] > 1.3 * plain["lifting_index"] and far["lifts"][0]["destination"]["step"] == 2


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"fps": 2}, "Raise fps"),
        ({"ergonomics": {"lifts_per_minute": 50}}, "takes too long"),
        ({"steps": [{"action": "pick_up", "target": "carton", "hand": "left"}]}, "only touches it"),
        (
            {"steps": [{"action": "pick_up", "target": "carton"}, {"action": "place", "position": [0, -0.4, 1.2]}]},
            "air",
        ),
    ],
)
def test_scores_that_cannot_be_trusted_are_doubted(changes, doubt):
    assert doubt in " ".join(workstations.record_of(carton_job(0.2, **changes))["doubts"])


def test_a_worker_stands_where_the_job_puts_the_ankles(tmp_path):
    steps = [{"action": "hold"}, {"action": "walk", "position": [2.5, 1.0], "facing": 180}]
    job = small_job(version=2, ankles=[1.0, 2.0], facing=90, parts=[], items=[], steps=steps, outputs=["joints"])
    (row,) = rows_for(job, tmp_path)
    joints = table_of(tmp_path, row, "joints.csv")[[0, -1]]
    ankles, toes = (
        np.array([joints[f"right_{part}_{axis}"] + joints[f"left_{part}_{axis}"] for axis in "xy"]).T / 2
        for part in ("foot", "toe")
    )
    assert np.allclose(ankles, [[1, 2], [2.5, 1]], atol=0.02) and (np.diag(toes - ankles) > 0.08).all()
    assert float(row["distance_walked_m"]) == pytest.approx(1.8, rel=0.25) and row["verdict"] == "accommodated"


def test_a_seated_worker_does_not_lean_back_for_a_light_part(tmp_path):
    job = small_job(parts=[DESK, CHAIR], workers=[WOMAN, {"percentile": 95}], outputs=["joints"])
    job["items"][0] |= {"size": [0.04, 0.04, 0.03], "mass": 0.05, "position": [-0.28, -0.4]}
    for row in rows_for(job, tmp_path):
        joints = table_of(tmp_path, row, "joints.csv")
        y, z = (
            (joints[f"right_upper_arm_{a}"] + joints[f"left_upper_arm_{a}"]) / 2 - joints[f"pelvis_{a}"] for a in "yz"
        )
        forward = np.degrees(np.arctan2(-y, z))
        assert row["status"] == "completed" and (forward - forward[0]).min() > -2


@pytest.mark.slow
def test_dangling_feet_and_thighs_in_the_bench_are_reported(tmp_path):
    job = small_job(parts=[DESK, CHAIR | {"height": 0.7}], items=[], sweep={"bench.height": [0.95, 0.72]})
    dangling, jammed = rows_for(
        job | {"steps": [{"action": "reach", "target": "bench", "position": [-0.1, -0.35]}]}, tmp_path
    )
    assert dangling["accommodated"] == "no" and "feet dangle" in dangling["reasons"] and dangling["rula_legs"] == "2"
    assert jammed["status"] == "blocked" and "'bench' overlaps the worker's thigh" in jammed["reasons"]


@pytest.mark.parametrize(("height", "worker"), [(0.15, WOMAN), (1.05, MAN)])
@pytest.mark.slow
def test_a_tight_corner_blocks_nobody_who_may_step(height, worker):
    conveyor = {"name": "conveyor", "kind": "bench", "position": [-0.55, -0.25], "height": 0.8, "size": [0.45, 1.2]}
    pallet = {"name": "pallet", "kind": "bench", "position": [0.2, -0.65], "height": height, "size": [0.8, 0.8]}
    case = {"name": "case", "size": [0.3, 0.3, 0.25], "mass": 12, "on": "conveyor", "position": [-0.48, -0.15]}
    steps = [
        {"action": "pick_up", "target": "case", "hand": "both"},
        {"action": "place", "target": "pallet", "position": [0.05, -0.42]},
    ]
    job = small_job(version=2, parts=[conveyor, pallet], items=[case], steps=steps, workers=[worker])
    assert workstations.record_of(job)["status"] == "completed"


@pytest.mark.parametrize(("height", "status"), [(0.2, "completed"), (1.35, "blocked")])
@pytest.mark.slow
def test_a_bin_blocks_only_one_who_cannot_get_over_its_rim(height, status):
    rack = {"name": "bin", "kind": "bin", "position": [0, -0.5], "height": height, "size": [0.4, 0.35], "walls": 0.15}
    item = {"name": "sku", "size": [0.07, 0.1, 0.08], "mass": 0.6, "on": "bin"}
    job = small_job(version=2, parts=[rack, SHELF | {"height": 1.75}], items=[item])
    record = workstations.record_of(job | {"steps": [{"action": "pick_up", "target": "sku"}, {"action": "return"}]})
    assert record["status"] == status and ("problem.png" in record["files"]) == (status == "blocked")
    assert "'sku'" not in record.get("cause", "")


@pytest.mark.parametrize("height", [1.4, 1.7])
@pytest.mark.slow
def test_a_tote_goes_from_a_pallet_to_a_high_shelf_and_the_lift_is_the_pick_ups(tmp_path, height):
    pallet = {"name": "pallet", "kind": "pallet", "position": [0, -1]}
    rack = {"name": "rack", "kind": "shelf", "position": [5, 1.5], "height": height}
    tote = {"name": "tote", "size": [0.4, 0.3, 0.22], "mass": 9, "on": "pallet", "position": [0, -0.8]}
    steps = [{"action": "pick_up", "target": "tote", "hand": "both"}, {"action": "place", "target": "rack"}]
    job = small_job(version=2, fps=12, parts=[pallet, rack], items=[tote], steps=steps)
    humotion.run_batch(job | {"workers": [{"sex": "male", "percentile": 50}]}, tmp_path, processes=1)
    (row,) = rows_of(tmp_path)
    assert row["status"] == "completed" and "Step 1 (pick" in row["reasons"]
    assert "compression" in row["failed_limits"] and "'rack'): L5/S1 compression" not in row["reasons"], row["reasons"]


@pytest.mark.parametrize("name", workstations.MANUAL)
@pytest.mark.slow
def test_the_niosh_examples_as_jobs(name):
    record = workstations.record_of(workstations.manual_job(name))
    assert record["status"] == "completed"
    for end, (*_, printed) in zip(("origin", "destination"), workstations.MANUAL[name][4:], strict=True):
        assert printed is None or record["lifts"][0][end]["lifting_index"] == pytest.approx(printed, rel=0.1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_a_slice_of_the_roomy_workstations(seed):
    assert workstations.record_of(workstations.roomy_job(seed))["status"] == "completed"
