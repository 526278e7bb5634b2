"""Grips with the flat of the hand: two on a prop's sides or under it, or one that has no thumb to oppose."""

from collections.abc import Iterator

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, lerp, reject, unit
from ...body.hands import palm_axes
from ...geometry import affine, rotation
from .closing import Placed, Setting, opposition
from .hand import Hand
from .one_hand import Reaching
from .prop import Grip, Prop
from .shapes import STEPS, Shape

# Flexions of a flat hand, index first, as it arrives and as far as it curls round an edge.
_FLAT = np.radians(np.add.outer([0.0, 0.0, 1.0, 2.0], [-4.0, 4.0, 2.0]))
_CURLED = np.radians([48.0, 52.0, 30.0])
# Where a flat hand's thumb points, open and closed: along the hand, to its own side, and out of the back.
_THUMB = np.array([[0.8, 0.58, 0.1], [0.8, 0.36, -0.5]])
# A flat hand comes off by its own back, and unless it is underneath, by this much upward to clear the table.
_OFF_UPWARD = 0.4
# The fingers lead inward by these radians, which keeps the wrists off the prop.
_TOE_IN = 0.15
# Radians above and below the forearms' own pitch that two palms also try, and the sine from which an approach is
# vertical.
_OTHER_PITCH, _VERTICAL = 0.35, 0.99
# Radians by which the palms are turned up, to go under a prop that has room there: flat, and for a bowl or a ball.
_UNDER = np.radians([80.0, 40.0])
# A prop is held from beneath, if it can be, when it is this share of the body's weight. A bowl always is.
_WORTH_LIFTING = 0.03
# Metres of room that a hand needs under a prop.
_UNDER_ROOM = 0.02
# A prop lower than this share of the hand's length is held by the fingers alone, which point down by these radians.
_LOW, _FINGERS_DOWN = 0.45, np.radians([-50.0, -68.0, -32.0])
# Two hands hold a prop if the cosine between their faces' normals, reversed, is this or more.
_SQUEEZED = 0.7
# A face is under a prop if its normal has this cosine with the hand's. A prop is undercut if its foot is under this
# share of its outline.
_FACES_PALM, _UNDERCUT = 0.9, 0.75
# Radians that one palm tries: of turning, of tipping beside a prop, and of pointing down on top of it.
_YAWS, _TIP, _ON_TOP = (0.0, 0.45, -0.45), 0.35, (-0.2, -0.55)
# A face is looked at from these metres away. A flat hand's thumb spans this share of its length.
_STAND_OFF, _FLAT_THUMB = 0.05, 0.98
# A hand is underneath if its back points down by more than this.
_UNDERNEATH = -0.3
# Shares of the hand's length: how far it goes under a prop, from its wrist to the middle of its hold, and the half size
# past which it takes the near end; then how far off it begins, and goes past.
_GOES_UNDER, _TO_HOLD, _LARGE, _BEGINS_OFF, _GOES_PAST = 0.35, 0.55, 0.9, 0.2, 0.1


def two_palms(
    hands: list[Hand], setting: Setting, forearm: Array, approach: Array | None
) -> Iterator[tuple[Grip, ...]]:
    """Pairs of grips that hold a prop between them, the likeliest first, for forearms that lie along a direction."""
    prop, pitch = setting.prop, float(np.arcsin((forearm if approach is None else approach)[2]))
    right = unit(cross(forearm if approach is None or abs(approach[2]) > _VERTICAL else approach, UP))
    across = right if prop.is_round else max((sign * axis for axis in prop.edges for sign in (1, -1)), key=right.dot)
    ahead = cross(UP, across)
    pitches = [pitch] if approach is not None else [pitch, pitch + _OTHER_PITCH, pitch - _OTHER_PITCH]
    if approach is None and np.ptp(prop.surface[:, 2]) < _LOW * hands[0].length and np.isfinite(setting.floor):
        pitches = [*_FINGERS_DOWN, pitch]
    has_room = prop.base[2] > setting.floor + _UNDER_ROOM and prop.weight > _WORTH_LIFTING
    unders = [(0.5 * pitch, roll) for roll in _UNDER if approach is None and (has_room or _is_undercut(prop))]
    for each, roll in (*unders, *((each, 0.0) for each in pitches)):
        along, grips, normals = np.cos(each) * ahead + np.sin(each) * UP, [], []
        for hand in hands:
            out = across * hand.along[0]
            back = np.cos(roll) * out - np.sin(roll) * UP
            palm = rotation.from_axes(along - _TOE_IN * back, back, "yz")
            if (found := _on_face(hand, setting, palm, out if roll else None)) is None:
                break
            grips.append(found[0])
            normals.append(found[1] if not roll else found[1][found[1] @ back > _FACES_PALM])
        else:
            if all(map(len, normals)) and (roll or opposition(*normals) > _SQUEEZED):
                yield tuple(grips)


def _is_undercut(prop: Prop) -> bool:
    """Whether it stands on much less than its outline, as a bowl or a ball does."""
    foot = prop.surface[prop.surface[:, 2] < prop.base[2] + _UNDER_ROOM]
    return bool(
        np.ptp(foot @ prop.edges.T, axis=0).max() < _UNDERCUT * np.ptp(prop.surface @ prop.edges.T, axis=0).max()
    )


def one_palm(hand: Hand, setting: Setting, reaching: Reaching) -> Iterator[Grip]:
    """Grips with the hand against a prop's side or top, the likeliest first."""
    approach = reaching.approach
    aim = reaching.forearm if approach is None else approach
    ahead, pitch, sign = unit(reject(aim, UP) + 1e-3 * FORWARD), float(np.arcsin(aim[2])), hand.along[0]
    beside, above = [], []
    for yaw in _YAWS if approach is None else (0.0,):
        level = rotation.from_rotvec(sign * yaw * UP) @ ahead
        for each in (pitch, pitch + _TIP, pitch - _TIP) if approach is None else (pitch,):
            beside.append(rotation.from_axes(sign * cross(level, UP), np.cos(each) * level + np.sin(each) * UP, "zy"))
        for each in _ON_TOP if approach is None else (pitch,):
            above.append(rotation.from_axes(np.cos(each) * level + np.sin(each) * UP, UP + 1e-3 * level, "yz"))
    is_low = np.ptp(setting.prop.surface[:, 2]) < _LOW * hand.length
    # A thing that is taken at a given place may be a door, and is pushed on the face that is toward the body.
    ahead_of = (
        [] if reaching.aim is None else [rotation.from_axes(-_face_toward(setting, reaching.aim, ahead), UP, "zy")]
    )
    for palm in [*ahead_of, *([*above, *beside] if is_low else [*beside, *above])]:
        if (found := _on_face(hand, setting, palm, middle=reaching.aim)) is not None:
            yield found[0]


def _face_toward(setting: Setting, place: Array, ahead: Array) -> Array:
    """The level direction into a prop's face at a place, for a hand that comes along `ahead`."""
    normal = setting.solid.distance((place - _STAND_OFF * ahead)[None])[1][0]
    return unit(1e-3 * ahead - reject(normal, UP))


def flat_shape(hand: Hand) -> Shape:
    opened, ways = hand.flexed(_FLAT), np.empty((0, len(STEPS), len(hand.joints) - 1, 3))
    if len(hand.thumb) > 1:
        raised, lowered = _THUMB * [hand.along[0], 1, 1]
        pads = hand.knuckle(hand.thumb) + _FLAT_THUMB * hand.thumb_length * unit(lerp(raised, lowered, STEPS))
        ways = hand.with_thumb(np.tile(opened, (len(STEPS), 1, 1)), pads, unit(FORWARD + UP))[None]
        opened = ways[0, 0]
    return Shape(opened, hand.flexed(_CURLED), ways, wraps=True)


def closed_flat(placed: Placed) -> Grip:
    """A flat hand's fingers and thumb closed from where it is, on whatever they meet."""
    shape = flat_shape(placed.hand)
    closed = placed.closed(shape)
    upward = placed.frame[2, 2] > _UNDERNEATH
    for way in shape.thumb_ways:
        closed = placed.with_thumb_closed(closed, way)
    return Grip(
        placed.hand.side, placed.frame, shape.opened, closed, unit(UP + _OFF_UPWARD * placed.frame[2, :3] * upward)
    )


def _on_face(
    hand: Hand, setting: Setting, palm: Array, under: Array | None = None, middle: Array | None = None
) -> tuple[Grip, Array] | None:
    """A hand brought palm first onto a prop, and the normals where it touches; None if it finds no prop, or no room.

    Args:
        under: the level direction of the side that it is to go under, if it is to.
        middle: the place that it is to be near, in place of the centre of mass.
    """
    prop, length, opened = setting.prop, hand.length, flat_shape(hand).opened
    along, back = palm[:, 1], palm[:, 2]
    size = np.ptp(prop.surface @ along) if middle is None else 0.0
    middle = prop.centre_of_mass if middle is None else middle
    if under is not None:
        middle = (
            middle
            + under * max(((prop.surface - middle) @ under).max() - _GOES_UNDER * length, 0.0) * abs(back[2]) ** 4
        )
    # A hand on a large thing takes it near the side that it comes from, so that the forearm stays clear.
    wrist = middle - along * (_TO_HOLD * length + max(size / 2 - _LARGE * length, 0.0))
    out = float(((prop.surface - wrist) @ back).max()) + _BEGINS_OFF * length
    placed = Placed(hand, setting, affine.transform(palm @ palm_axes(hand.side).T, wrist + out * back))
    if under is None:
        placed = placed.off_floor(opened[None])
    # The first approach finds the prop, and the second is short enough not to step over a thin one.
    for _ in range(2):
        nearer = placed.advanced(opened, -(out + _GOES_PAST * length) * back)
        if nearer is None:
            return None
        placed, out = nearer, 0.0
    grip = closed_flat(placed)
    normals = placed.contacts(grip.closed).normals
    return (grip, normals) if len(normals) else None
