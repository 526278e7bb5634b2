"""The posture that a reach would end in, and the stance for it, quickly enough to follow a dragged target."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...body.motion import Motion
from ...geometry import planar
from ...solve.hand_goals import HandGoal
from ..reach.constraints import Constraints
from ..reach.end_posture import EndPosture, EndSolver
from ..reach.goal import Reach, either_side
from ..reach.guide import Guide
from ..reach.planner import constrain
from .performance import Workplace
from .performer import Performer
from .steps import Move
from .work import work_of

# A target that moves further than this from one view to the next, in nominal metres, is solved afresh.
_NEARBY = 0.15


@dataclass(frozen=True, eq=False)
class _View:
    """What the next view may start from, all in its stance's space."""

    sides: tuple[str, ...]
    places: Array
    footprints: Array
    constraints: Constraints
    end: EndPosture


class EndView:
    """Shows one reach after another from the same start. Obstacles decide the stance, but not the posture on it."""

    def __init__(self, start: Motion, workplace: Workplace) -> None:
        performer = Performer(start, [], workplace)
        self._departure, self._workplace = performer.departure(performer.first, 0), workplace
        self._last: _View | None = None

    def forget(self) -> None:
        self._last = None

    def of(self, move: Move) -> tuple[Motion, Array, EndPosture]:
        """The posture in the start's space, the (1, 4, 4) move of the floor under it, and how well it does."""
        departure, workplace = self._departure, self._workplace
        state = first = departure.state
        if workplace.feet == "auto" and not workplace.seated and (work := work_of(first, move)):
            stance = next(departure.stances(work), None)
            if stance is not None and stance.moves:
                state = departure.state_on(stance.footprints, departure.walker.upright)
        move, last = move.moved(state.to_stance), self._last
        assert move.position is not None
        goals = move.goals or tuple(
            HandGoal(side, place, move.point)
            for side, place in zip(move.sides, either_side(state.posture, move.position, move.spread), strict=True)
        )
        reach = Reach(goals, move.position if workplace.gaze else None, move.style)
        places, footprints = (
            np.array([goal.position for goal in goals]),
            planar.relative(state.origin, state.footprints),
        )
        if last and not (
            last.sides == move.sides
            and np.abs(last.places - places).max() < _NEARBY
            and np.allclose(last.footprints, footprints, atol=1e-6)
        ):
            last = None
        constraints = last.constraints if last else constrain(state.posture, reach, workplace.girth, state.contacts)
        guide = Guide(workplace.options, constraints, reach, constraints.start.coordinates[0], places)
        solver = EndSolver(constraints, reach, guide)
        end = solver.nudge(last.end.values) if last else solver.solve()
        self._last = _View(move.sides, places, footprints, constraints, end)
        posture = constraints.kinematics.base.with_coordinates(end.values[None]).placed(state.origin)
        travel = planar.as_transform(state.placement) @ planar.as_transform(planar.inverse(first.placement))
        return posture, travel[None], end
