"""Worked examples from the literature, as figures. docs/ergonomics.md names the methods' sources."""

# fmt: off
# NIOSH's Applications Manual (examples 1, 2 and 4), in inches and pounds, and one from CCOHS, in centimetres and
# kilograms. H, V, V at the origin, D, lifts a minute, hours, coupling, and the recommended weight that is printed.
NIOSH = {
    "manual 1 origin": (23, 15, 15, 48, 0.2, 1, "fair", 16.3),
    "manual 1 destination": (23, 63, 15, 48, 0.2, 1, "fair", 14.5),
    "manual 1 modified origin": (10, 15, 15, 48, 0.2, 1, "poor", 35.1),
    "manual 1 modified destination": (12, 63, 15, 48, 0.2, 1, "poor", 24.6),
    "manual 2 origin": (15, 27, 27, 17, 0.2, 1, "poor", 28.0),
    "manual 2 destination": (20, 10, 27, 17, 0.2, 1, "poor", 18.1),
    "manual 4 origin": (10, 22, 22, 37, 1, 2, "fair", 34.9),
    "metric": (30, 0, 0, 115, 0.083, 1, "poor", 11.4),
}
# The ErgoPlus guide: the arm's parts, the body's, the points for muscle use and force on each, and the final score.
RULA = [((4, 2, 4, 1), (3, 2, 1), 2, 2, 7)]
# From "Método R.E.B.A. Ejemplos prácticos", and the AutoREBA and rs9000/ergonomics projects: the body's parts, the
# arm's, load, coupling, activity, and the final score.
REBA = [
    ((2, 1, 2), (2, 1, 1), 2, 0, 0, 4),
    ((4, 2, 2), (5, 2, 3), 0, 2, 0, 10),
    ((1, 1, 1), (1, 1, 1), 0, 2, 0, 1),
    ((2, 2, 2), (1, 2, 3), 0, 0, 0, 4),
    ((2, 2, 2), (1, 2, 2), 0, 0, 0, 4),
]
# The Arm Force Field's own program (La Delfa & Potvin, CC BY 4.0), for a right arm of a woman of 73.5 kg, with Y up.
SHOULDERS = (-0.2154, 1.3229, -0.0648), (0.0919, 1.3046, -0.0614)
L5S1, C7 = (-0.063, 0.9525, -0.0798), (-0.0638, 1.3546, -0.0618)
# Elbow, wrist and knuckle; then direction, force, weightless mean, the strength of 75%, and the percentage capable.
ARM_FORCE_FIELD = [
    ((-0.4268, 1.2864, 0.0928), (-0.369, 1.2017, 0.2826), (-0.3737, 1.201, 0.3609),
     (0.0, 1.0, 0.0), 50, 95.56, 61.83, 86.89),
    ((-0.4103, 1.2587, 0.0377), (-0.3395, 1.152, 0.1835), (-0.3408, 1.1457, 0.2507),
     (0.0, 1.0, 0.0), 30, 115.22, 80.08, 98.76),
    ((-0.414, 1.3139, 0.098), (-0.346, 1.2513, 0.292), (-0.3481, 1.256, 0.3713),
     (0.0, 1.0, 0.0), 80, 85.44, 53.09, 32.19),
    ((-0.3839, 1.2304, 0.1204), (-0.2919, 1.101, 0.3322), (-0.2879, 1.089, 0.416),
     (0.3649, 0.9241, -0.1139), 40, 143.02, 106.1, 99.04),
    ((-0.4718, 1.3068, 0.1105), (-0.4502, 1.2386, 0.3144), (-0.4639, 1.2419, 0.3962),
     (-0.8758, -0.4349, 0.2092), 60, 75.27, 66.59, 83.9),
    ((-0.4041, 1.273, 0.049), (-0.3283, 1.1777, 0.2038), (-0.3285, 1.1743, 0.2733),
     (-0.6354, -0.126, 0.7619), 100, 122.2, 94.7, 69.77),
    ((-0.4438, 1.2949, 0.0714), (-0.3998, 1.2172, 0.2441), (-0.4078, 1.2181, 0.3181),
     (-0.1274, 0.5919, 0.7958), 20, 109.55, 76.4, 99.43),
    ((-0.4767, 1.3263, 0.1273), (-0.4589, 1.2736, 0.3446), (-0.4735, 1.2808, 0.4298),
     (-0.9108, 0.2793, 0.3039), 70, 49.9, 34.6, 2.96),
]
# fmt: on
