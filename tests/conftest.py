import os
import sys
from collections import Counter

import pytest

_exit_status = 0


def pytest_addoption(parser):
    parser.addoption("--brief", action="store_true", help="run only the first three cases of each test")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--brief"):
        seen, kept = Counter(), []
        for item in items:
            seen[item.function] += 1
            kept += [item] * (seen[item.function] <= 3)
        items[:] = kept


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
