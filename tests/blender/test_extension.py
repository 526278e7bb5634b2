import os
import subprocess
import sys
import zipfile

from shared_data import ROOT

AS_A_USER = """
import importlib, os, sys, bpy
sys.modules["scipy"] = None

def handlers():
    lists = [each for each in bpy.app.handlers if isinstance(each, list)]
    return [call for each in lists for call in each if "humotion" in call.__module__]

def reach():
    bpy.ops.humotion.add_worker()
    bpy.context.scene.cursor.location = (-0.2, -0.4, 1)
    bpy.ops.humotion.reach(feet="planted")
    bpy.context.scene.frame_set(bpy.context.scene.frame_current + 50)
    assert (importlib.import_module(name).hand_frame(bpy.context.object).translation.z - 1) ** 2 < 1e-6
    bpy.context.scene.cursor.location = (0, 0, 0)

name, saved = "bl_ext.user_default.humotion", sys.argv[2]
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
assert "humotion" not in sys.modules
exec(f"from {name} import *", {})
reach()
bpy.context.window_manager.humotion.preview = bpy.context.window_manager.humotion.follow_paths = True
bpy.ops.wm.save_as_mainfile(filepath=saved)
bpy.ops.preferences.addon_disable(module=name)
assert not handlers() and not hasattr(bpy.types.Scene, "humotion")
bpy.ops.wm.open_mainfile(filepath=saved)
bpy.ops.preferences.addon_enable(module=name)
bpy.ops.wm.open_mainfile(filepath=saved)
reach()
bpy.ops.preferences.addon_disable(module=name)
assert not handlers()
print("all is well", flush=True)
os._exit(0)
"""


def test_the_zip_installs_and_survives_being_disabled_and_reloaded(tmp_path):
    (tmp_path / "profile").mkdir()
    environment = os.environ | {
        "HUMOTION_BUILD_PYTHON": sys.executable,
        "BLENDER_USER_RESOURCES": f"{tmp_path}/profile",
    }
    subprocess.run([ROOT / "scripts" / "build", tmp_path], env=environment, check=True, timeout=120)
    (built,) = tmp_path.glob("*.zip")
    tops = {name.split("/")[0] for name in zipfile.ZipFile(built).namelist()}
    assert tops == {"LICENSE", "README.md", "__init__.py", "blender_manifest.toml", "core", "humotion_addon"}
    command = [sys.executable, "-c", AS_A_USER, built, tmp_path / "saved.blend"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "all is well" in done.stdout and "Traceback" not in done.stderr, done.stderr
