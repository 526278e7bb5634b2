"""The tables and the plot of `humotion evaluate`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from rich import box
from rich.table import Table
from rich.text import Text

from ....core.body.roles import mirror_of
from ....core.files import replacing
from ....core.learn.evaluation import Trial
from ....core.learn.step_evaluation import CURVES, WalkTrial, steps_to_turn
from ....core.models.step_file import shipped_steps

_METHODS = {"learned": "Learned", "least_cost": "Least cost", "published": "Published preset"}
_VIEWS = (("Top", 0, 1), ("Front", 0, 2), ("Side", 1, 2))
_AXES = ("right (m)", "forward (m)", "up (m)")


def group_trials(trials: list[Trial]) -> dict[str, list[Trial]]:
    """Overlapping sets of trials, leaving out any that is empty or the same as an earlier one."""
    sets = {
        "All": trials,
        "Reaching clips": [trial for trial in trials if trial.example.purposeful],
        "Whole-body clips": [trial for trial in trials if trial.example.tracks_legs],
        **{name: [trial for trial in trials if trial.example.subject == name] for name in ("cmu144", "smartbody")},
        "Tabletop": [trial for trial in trials if not trial.example.tracks_legs],
    }
    return {
        name: members for name, members in sets.items() if members and (name == "All" or len(members) < len(trials))
    }


def median_error(trials: list[Trial], measure: str, method: str) -> float:
    values = [trial.errors[measure, method] for trial in trials if (measure, method) in trial.errors]
    return float(np.median(values)) if values else np.nan


def error_tables(trials: list[Trial]) -> list[Table]:
    """Medians over reaches, after the tables of the 2007, 2003, 2009 and 2011 papers."""
    groups = group_trials(trials)

    def table(title: str, rows: list[tuple[str, str, str]], scale: float, digits: int = 1, baseline: str = "") -> Table:
        made = Table(
            "", *(f"{name} ({len(members)})" for name, members in groups.items()), title=title, box=box.MARKDOWN
        )
        for label, measure, method in rows:
            cells = []
            for members in groups.values():
                value = median_error(members, measure, method)
                ratio = (
                    f" ({value / median_error(members, measure, baseline):.2f})" if baseline not in ("", method) else ""
                )
                cells.append("" if np.isnan(value) else f"{scale * value:.{digits}f}{ratio}")
            if any(cells):
                made.add_row(label, *cells)
        return made

    wrists = (
        {"line": "Minimum-jerk line"}
        | _METHODS
        | {form: f"{form} regression alone" for form in ("Bézier", "(v, r, φ)")}
    )
    joints = [
        (f"{joint.title()}: {label}", joint, method)
        for joint in ("elbow", "shoulder", "hip")
        for method, label in _METHODS.items()
    ]
    hands = [
        (f"{measure.capitalize()}: {method}", measure, method)
        for measure in ("hand on arm", "hand in world")
        for method in ("slerp", "learned")
    ]
    return [
        table(
            "Largest wrist error, cm (share of the line's)",
            [(label, "wrist", name) for name, label in wrists.items()],
            100,
            baseline="line",
        ),
        table("Time-averaged joint error, cm", joints, 100),
        table("Largest hand-orientation error, rad (share of slerp's)", hands, 1, 3, "slerp"),
        table(
            "A Bézier fitted to each reach: largest error, cm",
            [(f"Degree {n}", "wrist", f"degree {n}") for n in (1, 2, 3, 4)],
            100,
        ),
        table(
            "Linearity index, %",
            [(label, "linearity", name) for name, label in ({"captured": "Captured"} | _METHODS).items()],
            100,
        ),
        table("Duration error, s", [("Learned", "duration", "learned")], 1, 2),
    ]


def walking_tables(trials: list[WalkTrial]) -> list[Table]:
    """Each person's steady walk beside the one planned at their speed, and the steps that turns take."""
    headings = ["Speed, m/s", "Step, cm", "Step error, %", *(f"{name.capitalize()}, ° (people)" for name in CURVES)]
    walks = Table(
        "", *headings, title="Walking: RMS error of each curve (and of the other people's mean)", box=box.MARKDOWN
    )
    rows = {
        trial.subject: [
            trial.captured.speed,
            100 * trial.captured.step_length,
            100 * abs(trial.length_error),
            *trial.curve_errors(trial.planned.curves),
            *trial.curve_errors(trial.others),
        ]
        for trial in trials
    }
    figures = np.array(list(rows.values()))
    summary = {"Median": np.median(figures, axis=0), "Mean": figures.mean(axis=0), "Worst": figures.max(axis=0)}
    for name, (speed, step, error, *curves) in [
        *rows.items(),
        *((name, row.tolist()) for name, row in summary.items()),
    ]:
        pace = ("", "") if name in summary else (f"{speed:.2f}", f"{step:.0f}")
        pairs = zip(curves[: len(CURVES)], curves[len(CURVES) :], strict=True)
        walks.add_row(Text(name), *pace, f"{error:.1f}", *(f"{ours:.1f} ({theirs:.1f})" for ours, theirs in pairs))
    turns = Table("", "Planned", "Captured", title="Steps to turn on the spot", box=box.MARKDOWN)
    for name, angle, captured in (("Quarter turn", np.pi / 2, "2"), ("Half turn", np.pi, "3 or 4")):
        turns.add_row(name, str(steps_to_turn(shipped_steps(), angle)), captured)
    return [walks, turns]


def plot_paths(trials: list[Trial], path: Path) -> None:
    """Captured and predicted wrist paths, as right-handed ones, for a few reaches from each set."""
    groups = group_trials(trials)
    groups = {name: groups[name] for name in ("cmu144", "smartbody", "Tabletop") if name in groups} or {"All": trials}
    figure = Figure(figsize=(10, 3.2 * len(groups)), layout="constrained")
    for row, (name, members) in zip(figure.subplots(len(groups), 3, squeeze=False), groups.items(), strict=True):
        for axes, (view, x, y) in zip(row, _VIEWS, strict=True):
            for number, trial in enumerate(members[:: len(members) // 7 + 1]):
                for points, line in ((trial.example.wrist, "-"), (trial.paths["learned"], "--")):
                    axes.plot(
                        *(points * mirror_of(trial.example.side))[:, [x, y]].T, line, color=f"C{number}", linewidth=1.2
                    )
            axes.set(title=f"{name}: {view.lower()}", xlabel=_AXES[x], ylabel=_AXES[y])
            axes.set_aspect("equal", adjustable="datalim")
    figure.suptitle("Wrist paths: captured (solid) and predicted with the subject left out (dashed)")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=90)
