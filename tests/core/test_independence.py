import subprocess
import sys

from shared_data import ROOT

ALONE = """
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys(["bpy", "mathutils", "scipy"]))
import numpy as np
import humotion.core as core
for module in pkgutil.walk_packages(core.__path__, "humotion.core."):
    importlib.import_module(module.name)
from humotion.core.body import anthropometry
from humotion.core.plan.reach import goal, planner
from humotion.core.recognition import mannequin
start = mannequin.mannequin_at_rest(anthropometry.body_at_percentile("male", 50))[0]
assert planner.plan_reach(start, goal.Reach((goal.HandGoal("right", np.array([0.2, 0.5, 1.0])),))).end.reached
"""


def test_the_core_needs_neither_blender_nor_scipy():
    subprocess.run([sys.executable, "-c", ALONE], check=True, timeout=60)
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "core").rglob("*.py")]
    assert sources and not any(
        f"{way} {name}" in text for text in sources for way in ("import", "from") for name in ("bpy", "scipy")
    )
