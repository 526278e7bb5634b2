"""The stored record of each take: one generation of a named task.

An action holds what its own curves need, as plain numbers, so that the record is copied and appended with the keys
and drags no object along. The rig holds the rest, under the same number: the objects, constraints and helpers.
"""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...core.errors import RigError
from . import actions, marks, storage
from .curves import KEY_FIELDS, Channel, Keys
from .rollback import Undo

ON_RIG, IN_ACTION = "humotion_tasks", "humotion_takes"
VERSION = 2
_COLUMNS = np.cumsum([width for width, _, _ in KEY_FIELDS.values()])


@dataclass
class Take:
    """A take's part in one object's action.

    Attributes:
        rejoin: the frame by which it has handed back to what follows; None if its last pose holds.
        replaced: the pieces of curves that lie under it.
        touches: the first and last frame of each time that a hand is on its target.
        follows: whether a hand goes along with something that the scene moves.
        constraints: for a baked prop, the names of those that were switched off.
    """

    number: int
    name: str
    first: float
    last: float
    rejoin: float | None = None
    replaced: dict[Channel, Keys] = field(default_factory=dict)
    touches: list[tuple[float, float]] = field(default_factory=list)
    follows: bool = False
    constraints: list[str] = field(default_factory=list)


@dataclass
class Belongings:
    """A take's part outside any action.

    Attributes:
        owners: the objects that it keyed.
        constraints: each prop, with the name of a constraint on it.
        shared: a variant's action relies on the constraints too.
    """

    name: str
    first: float
    owners: list[bpy.types.Object] = field(default_factory=list)
    constraints: list[tuple[bpy.types.Object, str]] = field(default_factory=list)
    helpers: list[bpy.types.Object] = field(default_factory=list)
    shared: bool = False


def names_in(owner: bpy.types.Object) -> dict[int, str]:
    """The takes in an object's current action."""
    return {entry["number"]: entry["name"] for entry in _own_entries(owner).values()}


def read_takes(owner: bpy.types.Object, name: str | None = None) -> list[Take]:
    """The takes in an object's current action: all, or those of one name."""
    return [_as_take(entry) for entry in _own_entries(owner).values() if name in (None, entry["name"])]


def numbers_in(action: bpy.types.Action) -> set[int]:
    return {entry["number"] for entry in _entries(action).values()}


def write_take(owner: bpy.types.Object, number: int, take: Take | None, undo: Undo) -> None:
    """Put a take in the place of the one with this number, in the object's current action. None only removes it."""
    action, own = actions.current_action(owner), _own_entries(owner)
    before = action[IN_ACTION].to_dict() if IN_ACTION in action else None
    kept = {
        key: entry
        for key, entry in (before["takes"] if before else {}).items()
        if not (key in own and entry["number"] == number)
    }
    if take is not None:
        kept[f"{take.number} in {_slot(owner)}"] = _as_entry(take) | {"slot": _slot(owner)}
    undo.callback(storage.store, action, IN_ACTION, before)
    storage.store(action, IN_ACTION, {"version": VERSION, "takes": kept} if kept else None)


def read_belongings(rig: bpy.types.Object) -> dict[int, Belongings]:
    return {
        int(number): as_belongings(entry["name"], entry) for number, entry in rig_record(rig).get("takes", {}).items()
    }


def write_belongings(rig: bpy.types.Object, belongings: dict[int, Belongings], undo: Undo) -> None:
    entries = {
        str(number): {
            "name": each.name,
            "first": float(each.first),
            "owners": _numbered(each.owners),
            "constraints": _numbered({"owner": owner, "name": name} for owner, name in each.constraints),
            "helpers": _numbered(each.helpers),
            "shared": int(each.shared),
        }
        for number, each in belongings.items()
    }
    undo.callback(storage.store, rig, ON_RIG, rig_record(rig) or None)
    storage.store(rig, ON_RIG, {"version": VERSION, "takes": entries})


def as_belongings(name: str, entry: dict[str, Any]) -> Belongings:
    """Objects that have since been deleted are left out."""
    owners, helpers = ([each for each in entry[part].values() if each is not None] for part in ("owners", "helpers"))
    constraints = [(each["owner"], each["name"]) for each in entry["constraints"].values() if each.get("owner")]
    return Belongings(name, entry["first"], owners, constraints, helpers, bool(entry.get("shared")))


def rig_record(rig: bpy.types.Object) -> dict[str, Any]:
    stored = _checked(storage.stored(rig, ON_RIG), rig, ON_RIG)
    return dict(stored.to_dict()) if stored else {}


def new_number(rig: bpy.types.Object) -> int:
    """One that no take in the file has. Numbers go up, so that an old take's keys are not taken for a new one's."""
    used = {number for action in bpy.data.actions for number in numbers_in(action)} | read_belongings(rig).keys()
    after = max(used, default=marks.FIRST_TAKE - 1) + 1
    return after if after <= marks.LAST_TAKE else min(set(range(marks.FIRST_TAKE, after + 1)) - used)


def _slot(owner: bpy.types.Object) -> int:
    """Zero where there are no slots, which then stands for any."""
    return owner.animation_data.action_slot_handle if actions.HAS_SLOTS else 0


def _entries(action: bpy.types.Action | None) -> dict[str, Any]:
    stored = _checked(action.get(IN_ACTION), action, IN_ACTION) if action else None
    return dict(stored["takes"]) if stored else {}


def _own_entries(owner: bpy.types.Object) -> dict[str, Any]:
    entries = _entries(actions.current_action(owner))
    return {key: each for key, each in entries.items() if not actions.HAS_SLOTS or each["slot"] in (0, _slot(owner))}


def _checked(stored: Any, holder: Any, name: str) -> Any:
    if stored is not None and (not hasattr(stored, "to_dict") or stored.get("version", VERSION + 1) > VERSION):
        raise RigError(
            f"The tasks on {holder.name!r} are damaged or from a newer Humotion. Update it, or remove {name}."
        )
    return stored


def _as_entry(take: Take) -> dict[str, Any]:
    pieces = (
        {"path": path, "index": index, "keys": np.hstack([keys[name] for name in KEY_FIELDS], dtype=float).ravel()}
        for (path, index), keys in take.replaced.items()
    )
    entry = {
        "number": take.number,
        "name": take.name,
        "first": float(take.first),
        "last": float(take.last),
        "replaced": _numbered(pieces),
        "touches": [float(frame) for span in take.touches for frame in span],
        "follows": int(take.follows),
        "constraints": _numbered(take.constraints),
    }
    return entry if take.rejoin is None else entry | {"rejoin": float(take.rejoin)}


def _as_take(entry: Any) -> Take:
    replaced: dict[Channel, Keys] = {}
    for piece in entry["replaced"].values():
        columns = np.split(np.array(piece["keys"]).reshape(-1, _COLUMNS[-1]), _COLUMNS[:-1], axis=1)
        replaced[piece["path"], piece["index"]] = {
            name: values.astype(dtype)
            for (name, (_, dtype, _)), values in zip(KEY_FIELDS.items(), columns, strict=True)
        }
    touches = list(entry["touches"])
    return Take(
        entry["number"],
        entry["name"],
        entry["first"],
        entry["last"],
        entry.get("rejoin"),
        replaced,
        list(zip(touches[::2], touches[1::2], strict=True)),
        bool(entry["follows"]),
        list(entry["constraints"].values()),
    )


def _numbered(things: Any) -> dict[str, Any]:
    """Custom properties can point at objects from a group, but not from a list."""
    return {str(number): thing for number, thing in enumerate(things)}
