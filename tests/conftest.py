"""How much of the suite runs. docs/architecture.md describes the levels."""

import os
import sys
from collections import Counter

import pytest

from shared_data import DATA, NEEDS_DATA

# Beside each test's first case: Rigify and the exporters change from one Blender release to the next.
_ALSO_BRIEF = ("targets[rigify]", "[.glb]", "[.fbx]")
_exit_status = 0
_left_out = 0


def pytest_addoption(parser):
    parser.addoption("--sweeps", action="store_true", help="also run the slow tests, and the cases over many rigs")
    parser.addoption("--exhaustive", action="store_true", help="as --sweeps, with none of the largest ones thinned")
    parser.addoption("--brief", action="store_true", help="run only what checks a Blender release")


def _is_wanted(item, case, option):
    """`case` counts the test's cases from zero."""
    if option("--brief"):
        return (case == 0 or item.name.endswith(_ALSO_BRIEF)) and not item.get_closest_marker("any_release")
    if option("--exhaustive"):
        return True
    if option("--sweeps"):
        thinned = item.get_closest_marker("thinned")
        return thinned is None or case % thinned.args[0] == 0
    is_named = any("::" in argument for argument in option("file_or_dir"))
    return is_named or (not item.get_closest_marker("slow") and (case == 0 or item.path.parent.name != "blender"))


def pytest_collection_modifyitems(config, items):
    global _left_out
    cases, chosen = Counter(), []
    for item in items:
        chosen += [item] * _is_wanted(item, cases[item.function], config.getoption)
        cases[item.function] += 1
    _left_out, items[:] = len(items) - len(chosen), chosen
    if hasattr(config, "workeroutput"):
        config.workeroutput["left_out"] = _left_out


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    global _left_out
    _left_out = getattr(node, "workeroutput", {}).get("left_out", _left_out)


def pytest_terminal_summary(terminalreporter, config):
    reasons = Counter(
        report.longrepr[-1].removeprefix("Skipped: ") for report in terminalreporter.stats.get("skipped", ())
    )
    for reason, count in reasons.items():
        where = f" Set HUMOTION_DATA to their folder, or put them in {DATA}." * (reason == NEEDS_DATA)
        terminalreporter.write_line(f"Left out: {count} cases. {reason}.{where}")
    if _left_out:
        flag = "--exhaustive" if config.getoption("--sweeps") else "--sweeps"
        terminalreporter.write_line(f"Left out: {_left_out} slow or further cases. {flag} runs more of them.")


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
