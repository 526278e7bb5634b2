"""The posture that a motion begins from."""

from ...core.body.motion import Motion
from ...core.body.resting import arms_are_out, is_seated, relaxed_stance
from ...core.body.shape import Shape
from .rig import Rig

POSTURES = ("auto", "standing", "seated")


def start_posture(body: Rig, posture: str, *, relax: bool) -> tuple[Motion, bool]:
    """The posture that a reach begins from, and whether it is a seated one."""
    begin, shape = body.posture, Shape(body.binding.skeleton, body.girth)
    seated = is_seated(begin, shape) if posture == "auto" else posture == "seated"
    if relax and body.is_unposed:
        upright = body.binding.rest_is_a_pose and begin.rotation("pelvis")[0, 2, 2] > 0.97
        if seated or not upright or arms_are_out(begin):
            begin = relaxed_stance(begin, shape, seated=seated, rebuild=not upright)
    return begin, seated
