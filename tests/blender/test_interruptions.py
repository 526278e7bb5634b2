"""An error at any point in an operator leaves the scene as it was."""

import inspect
import os
import sys

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.headless.cli import demo
from humotion.humotion_addon.ui import registration

import judge
import rigs
import workshop
from shared_data import ROOT

POINTS = int(os.environ.get("HUMOTION_INTERRUPTIONS", 4))
OPTIONS = {
    "set_bone": {"role": "head", "bone": "neck"},
    "structure": {"joint": "right_elbow_flexion", "markers": True},
    "set_control": {"part": "head", "control": "head"},
    "load_mapping": {"filepath": str(ROOT / "tests" / "fixtures" / "mapping_v1.json")},
    "walk": {"target": "Far"},
}
# These only set a property or two, and call nothing that can fail between.
TRIVIAL = {"add_step", "remove_step", "move_step", "jump", "reset_mapping", "save_mapping"}
OPERATORS = {each.bl_idname.split(".")[1] for each in registration.CLASSES if issubclass(each, bpy.types.Operator)}


def build_scene():
    rigs.reset()
    rig, settings = humotion.add_worker(), bpy.context.scene.humotion
    settings.source, settings.target = humotion.add_worker(1.6), rigs.empty("Target", (-0.3, -0.4, 1.2))
    rigs.empty("Far", (1, -1.5, 0))
    humotion.reach(settings.source, (0, -0.4, 1), duration=0.3)
    mug = workshop.add_mug((-0.2, -0.45, 1.0))
    demo.fill_task_list(rig, [humotion.Step("pick_up", mug), humotion.Step("place", settings.target)], [])
    bpy.ops.humotion.generate()
    mug.location.x += 0.05
    return rig


def state():
    blocks = [
        [each.name for each in getattr(bpy.data, kind)] for kind in ("meshes", "armatures", "curves", "materials")
    ]
    stored = [{key: str(getattr(value, "to_dict", str)()) for key, value in each.items()} for each in bpy.data.objects]
    return judge.scene_state(), blocks, stored, bpy.context.scene.frame_end


def run(name, options, fail_at=None):
    """Run an operator and count Humotion's calls in it, or make one of them raise."""
    calls = []

    def watch(frame, event, _):
        code = frame.f_code
        is_work = "core" in code.co_filename.split(os.sep) or code.co_filename.endswith(("actions.py", "build.py"))
        if event == "call" and is_work and frame.f_globals["__name__"].startswith("humotion"):
            # A generator is also entered to be closed, and the action helpers also put things back.
            if code.co_flags & inspect.CO_GENERATOR or code.co_name == "<module>":
                return
            calls.append(code)
            if fail_at == (code, calls.count(code) if fail_at and code is fail_at[0] else 0):
                raise MemoryError("injected")

    sys.setprofile(watch)
    try:
        getattr(bpy.ops.humotion, name)(**options)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.any_release
@pytest.mark.parametrize("name", sorted(OPERATORS - TRIVIAL))
def test_an_error_midway_changes_nothing(addon, name, tmp_path):
    options = OPTIONS.get(name, {"filepath": str(tmp_path / "own.npz")} if name == "learn" else {})
    rig, frame = build_scene(), 60
    for height in np.linspace(1.0, 1.6, 5) if name == "learn" else ():
        frame = humotion.reach(rig, (-0.2, -0.5, height), start=frame, hold=0.2, return_to_start=True).frame_end
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "before.blend"))
    # The first time fills caches, and so makes more calls.
    for _ in range(2):
        calls = run(name, options)
        (tmp_path / "own.npz").unlink(missing_ok=True)
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "before.blend"))
    before = state()
    # The last call of each function, for the keys are written late.
    lasts = list(dict.fromkeys(reversed(calls)))
    for index in sorted({round(at) - 1 for at in np.geomspace(1, len(lasts), POINTS)}):
        with pytest.raises(RuntimeError, match="injected"):
            run(name, options, (lasts[index], calls.count(lasts[index])))
        assert state() == before, lasts[index]
        assert not (tmp_path / "own.npz").exists()
