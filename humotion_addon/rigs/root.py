"""Finding the root control: the bone that stands for the ground under the body, and travels with it."""

from ...core.arrays import Array
from ...core.geometry import affine
from ...core.recognition.binding import Binding
from ..animation import actions
from .armature import Armature, Snapshot
from .controls import ControlSet, Handle, is_active
from .replay import Replay

_MECHANISM_PREFIXES = ("MCH", "ORG-", "VIS_")
# Nominal metres from the floor within which a bone stands on it; a centre-of-gravity control is at about 0.9.
_ON_FLOOR = 0.3


def find_root(
    armature: Armature, binding: Binding, controls: ControlSet, snapshot: Snapshot, stage: Array
) -> int | None:
    """A free bone that the body's carrier hangs from, or a free top bone called "root"; None if there is neither.

    Of several, it is the one that takes the most controls along; then one on the floor, one named as a root, and
    the topmost, which is where game engines look for root motion.
    """
    tree, replay = armature.tree, Replay(armature, snapshot)
    above = {control.handle: _ancestors(replay, control.handle) for control in controls.controls}
    trunk = {0, *binding.skeleton.joints_of("spine")}
    carriers = [each.handle for each in controls.controls if each.slides and trunk.issuperset(each.joints)]
    candidates = {bone for handle in carriers for bone in above[handle] if isinstance(bone, int)}
    # Rigify's torso can be switched off its root, which then still holds the hands and feet.
    candidates |= {bone for bone, name in enumerate(tree.names) if name == "root" and tree.parents[bone] < 0}
    candidates -= {*above, *controls.driven, *binding.bones}

    def merit(bone: int) -> tuple[int, bool, bool, int]:
        height = affine.move_points(stage, snapshot.poses[0, bone, :3, 3])[2]
        carried = sum(bone in each for each in above.values())
        return carried, bool(abs(height) < _ON_FLOOR), "root" in tree.names[bone].lower(), -len(tree.lineage(bone))

    return max((bone for bone in sorted(candidates) if _is_free(armature, bone)), key=merit, default=None)


def _ancestors(replay: Replay, handle: Handle) -> set[Handle]:
    found, queue = set(), replay.parents(handle)
    for each in queue:
        if each not in found:
            found.add(each)
            queue += replay.parents(each)
    return found


def _is_free(armature: Armature, bone: int) -> bool:
    """Whether an animator could move and turn this bone, and it would go where it is put."""
    holder, data = armature.pose_bones[bone], armature.object.animation_data
    driven = (actions.split_path(curve.data_path) for curve in (data.drivers if data else ()))
    return not (
        holder.name.startswith(_MECHANISM_PREFIXES)
        or holder.bone.use_connect
        or any((*holder.lock_location, *holder.lock_rotation))
        or any(map(is_active, holder.constraints))
        or any(name == holder.name and channel.startswith(("location", "rotation")) for name, channel in driven)
    )
