"""The published look-up tables. A score of n is at index n - 1."""

import numpy as np

from ..arrays import Array


def _table(shape: tuple[int, ...], text: str) -> Array:
    return np.array(text.split(), dtype=float).reshape(shape)


# McAtamney & Corlett (1993). Upper arm by row; then lower arm, wrist and wrist twist.
RULA_A = _table(
    (6, 3, 4, 2),
    """
    1 2 2 2 2 3 3 3 2 2 2 2 3 3 3 3 2 3 3 3 3 3 4 4
    2 3 3 3 3 4 4 4 3 3 3 3 3 4 4 4 3 4 4 4 4 4 5 5
    3 3 4 4 4 4 5 5 3 4 4 4 4 4 5 5 4 4 4 4 4 5 5 5
    4 4 4 4 4 5 5 5 4 4 4 4 4 5 5 5 4 4 4 5 5 5 6 6
    5 5 5 5 5 6 6 7 5 6 6 6 6 7 7 7 6 6 6 7 7 7 7 8
    7 7 7 7 7 8 8 9 8 8 8 8 8 9 9 9 9 9 9 9 9 9 9 9
    """,
).astype(int)
# Neck by row; then trunk and legs.
RULA_B = _table(
    (6, 6, 2),
    """
    1 3 2 3 3 4 5 5 6 6 7 7
    2 3 2 3 4 5 5 5 6 7 7 7
    3 3 3 4 4 5 5 6 6 7 7 7
    5 5 5 6 6 7 7 7 7 7 8 8
    7 7 7 7 7 8 8 8 8 8 8 8
    8 8 8 8 8 8 8 9 9 9 9 9
    """,
).astype(int)
# Arm score by row; then body score.
RULA_C = _table(
    (8, 7),
    """
    1 2 3 3 4 5 5
    2 2 3 4 4 5 5
    3 3 3 4 4 5 6
    3 3 3 4 5 6 6
    4 4 4 5 6 7 7
    4 4 5 6 6 7 7
    5 5 6 6 7 7 7
    5 5 6 7 7 7 7
    """,
).astype(int)

# Hignett & McAtamney (2000). Trunk by row; then neck and legs.
REBA_A = _table(
    (5, 3, 4),
    """
    1 2 3 4 1 2 3 4 3 3 5 6
    2 3 4 5 3 4 5 6 4 5 6 7
    2 4 5 6 4 5 6 7 5 6 7 8
    3 5 6 7 5 6 7 8 6 7 8 9
    4 6 7 8 6 7 8 9 7 8 9 9
    """,
).astype(int)
# Upper arm by row; then lower arm and wrist.
REBA_B = _table(
    (6, 2, 3),
    """
    1 2 2 1 2 3
    1 2 3 2 3 4
    3 4 5 4 5 5
    4 5 5 5 6 7
    6 7 8 7 8 8
    7 8 8 8 9 9
    """,
).astype(int)
# Score A by row; then score B.
REBA_C = _table(
    (12, 12),
    """
    1 1 1 2 3 3 4 5 6 7 7 7
    1 2 2 3 4 4 5 6 6 7 7 8
    2 3 3 3 4 5 6 7 7 8 8 8
    3 4 4 4 5 6 7 8 8 9 9 9
    4 4 4 5 6 7 8 8 9 9 9 9
    6 6 6 7 8 8 9 9 10 10 10 10
    7 7 7 8 9 9 9 10 10 11 11 11
    8 8 8 9 10 10 10 10 10 11 11 11
    9 9 9 10 10 10 11 11 11 12 12 12
    10 10 10 11 11 11 11 12 12 12 12 12
    11 11 11 11 12 12 12 12 12 12 12 12
    12 12 12 12 12 12 12 12 12 12 12 12
    """,
).astype(int)

LIFTS_PER_MINUTE = np.array([0.2, 0.5, *range(1, 16)])
# NIOSH 94-110. Each of those rates by row; then up to 1, 2 or 8 hours, and hands under 75 cm or not.
FREQUENCY_MULTIPLIER = _table(
    (17, 3, 2),
    """
    1 1 0.95 0.95 0.85 0.85
    0.97 0.97 0.92 0.92 0.81 0.81
    0.94 0.94 0.88 0.88 0.75 0.75
    0.91 0.91 0.84 0.84 0.65 0.65
    0.88 0.88 0.79 0.79 0.55 0.55
    0.84 0.84 0.72 0.72 0.45 0.45
    0.8 0.8 0.6 0.6 0.35 0.35
    0.75 0.75 0.5 0.5 0.27 0.27
    0.7 0.7 0.42 0.42 0.22 0.22
    0.6 0.6 0.35 0.35 0.18 0.18
    0.52 0.52 0.3 0.3 0 0.15
    0.45 0.45 0.26 0.26 0 0.13
    0.41 0.41 0 0.23 0 0
    0.37 0.37 0 0.21 0 0
    0 0.34 0 0 0 0
    0 0.31 0 0 0 0
    0 0.28 0 0 0 0
    """,
)
# Good, fair or poor by row; then hands under 75 cm or not.
COUPLING_MULTIPLIER = _table(
    (3, 2),
    """
    1 1
    0.95 1
    0.9 0.9
    """,
)
