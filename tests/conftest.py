import os
import sys

import pytest

# Beside each test's first case: Rigify and the exporters change from one Blender release to the next.
_ALSO_BRIEF = ("targets[rigify]", "[.glb]", "[.fbx]")
_exit_status = 0


def pytest_addoption(parser):
    parser.addoption(
        "--brief", action="store_true", help="run only what checks a Blender release: a case or two of each test"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--brief"):
        firsts = {item.function: item for item in reversed(items)}.values()
        chosen = [item for item in items if item in firsts or item.name.endswith(_ALSO_BRIEF)]
        items[:] = [item for item in chosen if not item.get_closest_marker("any_release")]


def pytest_sessionfinish(exitstatus):
    global _exit_status
    _exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leave with the true exit code before teardown, in which Blender can hang or crash."""
    if "bpy" in sys.modules and not hasattr(config, "workerinput"):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_exit_status)
