"""How dear it is to move each coordinate away from a captured posture."""

from ..body import coordinates

# Cost for each squared radian, or metre. Park et al. (2005) weigh every angle alike, which bends a wrist as readily as
# a shoulder. These are set by eye.
EFFORT = coordinates.table(
    pelvis_x=6, pelvis_y=3, pelvis_z=0.5, pelvis_tilt=2, pelvis_roll=8, pelvis_turn=1.5, spine=2.5, spine_turn=1.5,
    neck=5, clavicle=2, shoulder=0.25, elbow=0.12, forearm=1, wrist=2, hip=0.15, knee=0.3, ankle=0.5, toe=4,
)  # fmt: skip
