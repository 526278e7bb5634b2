"""Tinting a scored body by its risk. It is only drawn over the viewport, so no mesh or material changes."""

from typing import Any

import bpy

_state: dict[str, Any] = {"handler": None, "scored": None, "tint": None}


def keep(rig: bpy.types.Object, scores: Any) -> None:
    """Use these scores from now on."""
    _state.update(scored=(rig.session_uid, scores), tint=None)


def switch(shown: Any, context: bpy.types.Context) -> None:
    stop()
    if shown.show_colours:
        _state["handler"] = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
    for area in context.screen.areas if context.screen else ():
        area.tag_redraw()


def stop() -> None:
    if _state["handler"] is not None:
        bpy.types.SpaceView3D.draw_handler_remove(_state["handler"], "WINDOW")
    _state.update(handler=None, tint=None)


def tinted_mesh() -> tuple[Any, Any, Any] | None:
    """The scored body's vertices, their colours on this frame and its triangles; None if there is nothing to tint."""
    shown = bpy.context.window_manager.humotion_scores
    if not shown.show_colours or _state["scored"] is None:
        return None
    # Undo and opening a file replace objects, so none is kept.
    (identity, scores), rig = _state["scored"], bpy.context.view_layer.objects.get(shown.rig)
    if rig is None or rig.session_uid != identity or rig.mode == "EDIT":
        return None
    from ..scene.risk_tint import RiskTint

    tint: RiskTint = _state["tint"] or RiskTint(scores.frames, scores.parts["reba"])
    _state["tint"] = tint
    return tint.mesh(rig, bpy.context.scene.frame_current)


def _draw() -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not bpy.context.space_data.overlay.show_overlays or (mesh := tinted_mesh()) is None:
        return
    shader, (points, colours, triangles) = gpu.shader.from_builtin("SMOOTH_COLOR"), mesh
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("LESS_EQUAL")
    batch_for_shader(shader, "TRIS", {"pos": points, "color": colours}, indices=triangles).draw(shader)
    gpu.state.depth_test_set("NONE")
    gpu.state.blend_set("NONE")
