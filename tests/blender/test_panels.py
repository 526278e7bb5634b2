"""Every panel and redo panel draws in Blender's own layouts. With no window, those of a menu that never opens serve."""

import sys
from contextlib import contextmanager

import bpy
import pytest

import humotion
from humotion.humotion_addon.ui import registration
from humotion.humotion_addon.ui.layouts import SplitLayout
from humotion.humotion_addon.ui.task_list import KIND_ITEMS

import animator
import rigs

pytestmark = pytest.mark.usefixtures("addon")
PANELS = [each for each in registration.CLASSES if issubclass(each, bpy.types.Panel)]
OPERATORS = [each for each in registration.CLASSES if issubclass(each, bpy.types.Operator) and "draw" in vars(each)]


class Drawer(SplitLayout):
    """Stands for a panel or an operator, which only a window can make."""

    def __init__(self):
        self.layout = bpy.context.window_manager.popmenu_begin__internal("").layout


@contextmanager
def sidebar():
    window = bpy.context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type == "VIEW_3D")
    with bpy.context.temp_override(window=window, area=area, region=next(r for r in area.regions if r.type == "UI")):
        yield


def draw_all():
    """What the panels and the list of steps show."""
    shown = ""
    with sidebar():
        for panel in (each for each in PANELS if not hasattr(each, "poll") or each.poll(bpy.context)):
            panel.draw(drawer := Drawer(), bpy.context)
            shown += str(drawer.layout.introspect())
        for rig in filter(None, [bpy.context.object]):
            for step in rig.humotion_task.steps:
                bpy.types.HUMOTION_UL_steps.draw_item(None, bpy.context, Drawer().layout, None, step, 0, None, "")
    return shown


def check_quiet(capfd):
    """Blender only prints a property or an operator that it cannot find."""
    said = "".join(capfd.readouterr())
    assert "not found" not in said and "unknown operator" not in said


def test_the_panels_draw_in_every_state(capfd):
    assert "Select a" in draw_all()
    rig = bpy.context.view_layer.objects.active = humotion.add_worker()
    assert "Generate" in draw_all() and "Keyed" not in draw_all()
    bpy.context.scene.cursor.location = (0, -3, 1)
    bpy.ops.humotion.reach(feet="planted")
    assert "Keyed" in draw_all() and "Auto" in bpy.context.window_manager.humotion.warnings
    bpy.context.scene.cursor.location = animator.BENCH
    bpy.ops.humotion.add_step(kind="reach")
    bpy.ops.humotion.generate()
    bpy.ops.humotion.score()
    bpy.context.window_manager.humotion_scores.show_details = True
    bpy.ops.humotion.structure(joint="right_elbow_flexion")
    bpy.ops.humotion.find_controls()
    settings, step = bpy.context.scene.humotion, rig.humotion_task.steps[0]
    settings.hand, settings.layer, step.use_approach = "both", True, True
    for step.kind, *_ in KIND_ITEMS:
        shown = draw_all()
        assert all(
            word in shown for word in ("Regenerate", "Bake Props", "RULA", "Add Markers", "Right Hand", "set_control")
        )
    rig["humotion_mapping"] = "damaged"
    assert "damaged" in draw_all()
    check_quiet(capfd)


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda each: each.bl_idname)
def test_the_redo_panels_draw(worker, operator, capfd):
    """An operator's properties are real, but cannot be given a layout, so it is lent to them through their class."""
    options, drawer = bpy.context.window_manager.operator_properties_last(operator.bl_idname), Drawer()
    kind = type(options)
    kind.layout, kind.split_layout = drawer.layout, SplitLayout.split_layout
    try:
        with sidebar():
            operator.draw(options, bpy.context)
    finally:
        del kind.layout, kind.split_layout
    assert "rna" in str(drawer.layout.introspect())
    check_quiet(capfd)


def test_a_redraw_does_no_more_in_a_large_scene():
    def lines_run():
        draw_all()
        count = 0

        def trace(*_):
            nonlocal count
            count += 1
            return trace

        sys.settrace(trace)
        try:
            draw_all()
            bpy.ops.humotion.reach.poll()
        finally:
            sys.settrace(None)
        return count

    humotion.add_worker(), humotion.add_worker()
    bpy.context.view_layer.objects.active = rigs.empty("Lamp")
    small = lines_run()
    for number in range(500):
        bpy.context.scene.collection.objects.link(bpy.data.objects.new(str(number), None))
    bpy.context.view_layer.update()
    assert lines_run() == small
