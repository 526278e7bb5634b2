"""The commands that write, check and run a batch job."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ....core.errors import FileError
from ....core.files import replacing

JobFile = Annotated[Path, typer.Argument(help="A job file, as from `humotion init`.")]
# What a shell reports for a program that Ctrl-C has stopped.
_INTERRUPTED = 130


def init(job: Annotated[Path, typer.Argument(help="The job file to write.")]) -> None:
    """Write a commented job file to start from."""
    from ..batch.job_file import write_starter

    write_starter(job)
    print(f"Wrote {job}. Run it with: humotion batch {shlex.quote(str(job))} --out results")


def check(
    job: JobFile,
    picture: Annotated[
        Path | None, typer.Option("--picture", "-o", help="The .png of the layout; by default JOB_layout.png.")
    ] = None,
) -> None:
    """Check a job's scene without simulating it, and draw its layout from above."""
    from ..batch.cell.sketch import is_our_drawing
    from ..batch.checking import check_scene
    from ..batch.job_file import load_job
    from ..batch.runs import Plan

    plan, picture = Plan(load_job(job)), picture or job.with_name(f"{job.stem}_layout.png")
    if picture.suffix.lower() != ".png":
        raise FileError(f"{picture} is not a .png file's name.")
    if picture.exists() and not is_our_drawing(picture):
        raise FileError(f"{picture} was not drawn by Humotion, so it is not overwritten. Give --picture another name.")
    findings = check_scene(plan, draws=True)
    with replacing(picture) as scratch:
        scratch.write_bytes(findings.picture)
    for kind, texts in (("Error", findings.errors), ("Warning", findings.warnings)):
        for text in texts:
            print(f"{kind}: {text}", file=sys.stderr)
    print(f"Runs: {plan.count}. Errors: {len(findings.errors)}. Warnings: {len(findings.warnings)}. Wrote {picture}")
    raise typer.Exit(1 if findings.errors else 0)


def batch(
    job: JobFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="The folder for the results. Runs that it has already are skipped.")
    ],
    processes: Annotated[int | None, typer.Option(min=1, help="Runs at once; by default one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    worker_wait: Annotated[float, typer.Option(min=0, help="Seconds to wait while the scheduler has no workers.")] = 30,
) -> None:
    """Simulate workers at a workstation, and score, render and report on them."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True)
    task = bar.add_task("Runs", total=None)
    try:
        from ..batch.runner import run_batch

        with bar:
            result = run_batch(
                job,
                out,
                processes=processes,
                scheduler=scheduler,
                progress=lambda done, total: bar.update(task, completed=done, total=total),
                worker_wait=worker_wait,
            )
    except KeyboardInterrupt:
        print(
            f"Stopped. The {bar.tasks[0].completed:.0f} runs that are finished are kept in {out}, but the tables "
            "and the report are not up to date. Run the same command again to go on.",
            file=sys.stderr,
        )
        raise typer.Exit(_INTERRUPTED) from None
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for name, cause in result.failures.items():
        print(f"Failed: {name}: {cause}", file=sys.stderr)
    print(f"{result.runs} run{'s' * (result.runs != 1)}: {result.skipped} already done, {len(result.failures)} failed.")
    print("Verdicts: " + ", ".join(f"{count} {verdict}" for verdict, count in result.verdicts.items()) + ".")
    print(f"Wrote {result.table.with_suffix('.xlsx')}, {result.table} and {result.report}")
    raise typer.Exit(1 if result.failures else 0)
