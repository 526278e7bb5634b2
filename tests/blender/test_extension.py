import os
import subprocess
import sys
import tomllib
import zipfile

import pytest

from commands import humotion_command
from shared_data import ROOT

AS_A_USER = """
import importlib, os, sys, bpy
# Blender has none of these.
sys.modules.update(dict.fromkeys(["humotion", "scipy", "pydantic", "typer", "PIL", "matplotlib"]))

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
bpy.ops.wm.open_mainfile(filepath=sys.argv[3])
bpy.data.objects["Box"].location.y += 0.1
assert bpy.ops.humotion.generate() == {"FINISHED"}
bpy.context.scene.frame_set(bpy.context.scene.frame_end)
assert (bpy.data.objects["Box"].matrix_world.translation.x - 1.95) ** 2 < 1e-3
bpy.ops.preferences.addon_disable(module=name)
assert not handlers()
print("all is well", flush=True)
os._exit(0)
"""


def run_as_a_user(archive, folder):
    """Install it, and among other things generate the demo's task again."""
    (folder / "profile").mkdir()
    assert humotion_command("demo", "--no-video", "--out", folder).returncode == 0
    command = [sys.executable, "-c", AS_A_USER, archive, folder / "saved.blend", folder / "demo.blend"]
    environment = os.environ | {"BLENDER_USER_RESOURCES": f"{folder}/profile"}
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, timeout=120)
    assert "all is well" in done.stdout and "Traceback" not in done.stderr, done.stderr


@pytest.mark.slow
def test_the_built_zip_installs_and_survives_being_disabled_and_reloaded(tmp_path):
    environment = os.environ | {"HUMOTION_BUILD_PYTHON": sys.executable}
    subprocess.run([ROOT / "scripts" / "build", tmp_path], env=environment, check=True, timeout=120)
    (built,) = tmp_path.glob("*.zip")
    tops = {name.split("/")[0] for name in zipfile.ZipFile(built).namelist()}
    assert tops == {"LICENSE", "README.md", "__init__.py", "blender_manifest.toml", "core", "humotion_addon"}
    run_as_a_user(built, tmp_path)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="This is not a git checkout")
def test_the_repositorys_own_archive_installs_as_it_is(tmp_path):
    archive = tmp_path / "humotion-main.zip"
    subprocess.run(["git", "archive", "--prefix=humotion-main/", "--output", archive, "HEAD"], cwd=ROOT, check=True)
    run_as_a_user(archive, tmp_path)


def test_the_package_the_extension_and_the_command_have_one_version():
    package, manifest = (
        tomllib.loads((ROOT / name).read_text()) for name in ("pyproject.toml", "blender_manifest.toml")
    )
    assert package["project"]["version"] == manifest["version"]
    assert f"Humotion {manifest['version']}," in humotion_command("--version").stdout
