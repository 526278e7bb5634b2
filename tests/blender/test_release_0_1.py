"""A program written against version 0.1's reference, which every later release must run. Add to it; never change it."""

import bpy
import pytest

import humotion
from humotion import Contact, Step

import workshop
from commands import humotion_command
from jobs import small_job
from shared_data import ROOT

TARGET = (-0.2, -0.45, 1.1)
OPTIONS = {"margin": 0.02, "posture": "auto", "gaze": True, "tolerance": None, "variation": 0.5, "method": "learned"}


def test_reaching_and_the_other_functions(tmp_path):
    rig = humotion.add_worker(1.7, "female", percentile=None, location=(0, 0, 0), name="Hers")
    humotion.add_envelope(rig, "right", "grip", posture="auto")
    preview = humotion.Preview(
        rig, "right", "grip", posture="auto", style="auto", gaze=True, method="learned", model=None
    )
    preview.show(TARGET, None, None)
    preview.restore()
    more = {"orientation": None, "style": "auto", "hold": 0.25, "return_to_start": True, "spread": 0.3, "relax": True}
    more |= {"model": None, "path": None, "layer": False, "blend": 0.2}
    result = humotion.reach(rig, TARGET, "right", "grip", 1, 1.0, None, (), **OPTIONS, **more)
    assert result.reached and result.error < 1e-3 and result.action and not result.warnings
    assert (result.frame_start, result.frame_contact) == (1, 25) and result.frame_end > 31
    bpy.context.scene.frame_set(25)
    assert humotion.hand_frame(rig, "right", "grip").translation[:] == pytest.approx(TARGET, abs=1e-3)
    path = humotion.add_path(result.paths[0], "Path")
    for number, height in enumerate((0.6, 0.9, 1.3, 1.5)):
        assert humotion.reach(
            rig, (-0.25, -0.45, height), start=100 + 100 * number, hold=0.2, return_to_start=True, path=None
        ).reached
    assert path.type == "CURVE" and humotion.fit(rig, tmp_path / "own.npz", None, progress=lambda share: None) >= 8
    scores = humotion.score(
        rig,
        load=8,
        hand="both",
        lift=(1, 25),
        body_mass=58,
        stature=1.7,
        lifts_per_minute=1,
        hours=2,
        coupling="poor",
        posture="auto",
    )
    arrays = [
        getattr(scores, name) for name in ("rula", "reba", "lifting_index", "moment", "compression", "balance_margin")
    ]
    assert {len(each) for each in arrays} == {len(scores.frames)} and scores.worst_frame("compression") >= 1
    assert 0 < humotion.simplify(rig, 2, 1, 50) < 1
    humotion.set_mapping(rig, {"left_toe": ""})
    assert "left_toe" not in humotion.get_mapping(rig)
    humotion.set_mapping(rig, None)
    with pytest.raises(humotion.InputError):
        humotion.reach(rig, TARGET, "third")
    assert all(
        issubclass(getattr(humotion, f"{kind}Error"), humotion.HumotionError) for kind in ("Rig", "File", "Blocked")
    )


def test_a_task(worker):
    mug, shares = workshop.add_mug((-0.2, -0.45, 1.0)), []
    keys = {"point": "grip", "duration": None, "hold": 0, "style": "auto", "orientation": None, "approach": None}
    steps = [
        Step("pick_up", mug, "right", **keys, mass=0.4, path=None),
        ("via", (-0.1, -0.4, 1.25)),
        {"kind": "place", "target": (0.0, -0.45, 1.0)},
        Step("press", (0.3, -0.45, 1.3), "left"),
        Step("point", (0, -3, 1.5), "left"),
        Step("reach", (-0.3, -0.3, 1.3)),
        Step("hold"),
        Step("return"),
    ]
    result = humotion.perform(
        worker,
        steps,
        1,
        name="Shot",
        body_mass=75,
        progress=shares.append,
        obstacles=(),
        seed=None,
        model=None,
        **OPTIONS,
    )
    assert result.reached and len(result.steps) == len(result.paths) == 8 and shares[-1] == 1
    assert [each.type for each in mug.constraints] == ["CHILD_OF", "COPY_TRANSFORMS"]


def test_captured_actions(worker):
    contact = humotion.reach(worker, TARGET, return_to_start=True).frame_contact
    thresholds = {"slope": 1 / 60, "time": 1 / 6, "displacement": 1}
    elbow = humotion.structure(worker, **thresholds)["right_elbow_flexion"]
    assert len(elbow.boundaries) == len(elbow.string) + 1
    adapted = humotion.adapt(worker, (-0.25, -0.45, 1.2), "right", None, "grip", actions=None, **thresholds)
    assert adapted.reached and isinstance(adapted.changed_joints, tuple)
    assert humotion.adapt(worker, [Contact(TARGET, "right", contact, "grip")]).reached
    assert humotion.vary(worker, 0, amplitude=0.15, timing=0.1, speed=1).action != adapted.action
    other = humotion.add_worker(1.6)
    assert humotion.retarget(
        worker, other, foot_contacts=True, hand_contacts=False, in_place=False, source_fps=None
    ).action


def test_the_operators_are_all_there(addon):
    names = "add_worker set_bone reset_mapping reach add_step remove_step move_step generate edit_path simplify"
    names += " add_envelope learn adapt vary structure retarget score jump"
    assert set(names.split()) <= set(dir(bpy.ops.humotion))
    assert bpy.ops.humotion.add_worker() == bpy.ops.humotion.reach() == bpy.ops.humotion.score() == {"FINISHED"}


@pytest.mark.any_release
def test_jobs_and_commands(worker, tmp_path):
    result = humotion.run_batch(humotion.Job(**small_job()), tmp_path, processes=1, scheduler=None, progress=None)
    assert (
        (result.runs, result.skipped, result.failures) == (1, 0, {})
        and result.table.exists()
        and result.report.exists()
    )
    starter = humotion.load_job(ROOT / "tests" / "fixtures" / "job_v1.toml").model_copy(update={"outputs": ()})
    assert humotion.run_batch(starter, tmp_path / "starter").verdicts == {"accommodated": 3}
    flags = {
        "demo": "--out",
        "reach": "--target -o --obstacle",
        "adapt": "--target -o --library",
        "retarget": "-o",
        "fit": "-o",
        "evaluate": "CLIPS",
        "init": "JOB",
        "batch": "--out --processes --scheduler",
    }
    for command, wanted in flags.items():
        said = humotion_command(command, "--help").stdout
        assert "<bool>" not in said and all(flag.lower() in said.lower() for flag in wanted.split()), command
