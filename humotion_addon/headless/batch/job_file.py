"""Reading job files, with errors that name the key and its valid choices."""

import os
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ....core.errors import FileError, InputError
from ....core.files import read_text, replacing
from .job import VERSION, Job

_LENGTHS = {"position", "height", "size", "walls", "ankles", "stature"}


def write_starter(path: Path) -> None:
    if path.exists():
        raise FileError(f"{path} exists already. Choose another name, or remove it first.")
    with replacing(path) as scratch:
        scratch.write_bytes(files(__package__).joinpath("starter.toml").read_bytes())


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read and check a job file. Paths in it are relative to its folder."""
    path = Path(path)
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise FileError(f"{path} is not valid TOML: {error}.") from None
    version = data.get("version")
    if isinstance(version, int) and version > VERSION:
        raise FileError(f"{path} is a version {version} job, for a newer Humotion. Update this one.")
    if version is None:
        raise FileError(f"{path}: version: it is required; begin the file with `version = {VERSION}`.")
    workers = data["workers"] if isinstance(data.get("workers"), list) else []
    for table, key in [(data, "workstation"), (data, "model"), *((worker, "rig") for worker in workers)]:
        if isinstance(table, dict) and isinstance(table.get(key), str):
            table[key] = path.parent / table[key]
    try:
        return as_job(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_job(data: Any) -> Job:
    """A Job from one, or from a dict laid out as a job file is."""
    try:
        return Job.model_validate(data)
    except ValidationError as error:
        raise InputError(describe_problems(error)) from None


def describe_problems(error: ValidationError) -> str:
    problems: dict[str, str] = {}
    for problem in error.errors():
        # Pydantic adds the name of each member of a union that it tried.
        keys = [key for key in problem["loc"] if not (isinstance(key, str) and key.startswith(("tuple[", "function-")))]
        where = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        message = (
            problem["msg"]
            .removeprefix("Value error, ")
            .replace("Input should", f"it is {problem['input']!r}, but should")
        )
        if problem["type"] == "extra_forbidden":
            message = f"there is no such key; the keys here are {', '.join(_keys_at(keys[:-1]))}"
        elif problem["type"] in ("less_than_equal", "greater_than_equal") and set(keys) & _LENGTHS:
            message += " (lengths are in metres)"
        elif problem["type"] == "missing":
            message = "it is required"
        # A list whose entries are wrong also counts as too short, which says nothing new.
        if not any(known.startswith(where) for known in problems):
            problems[where] = f"{where}: {message}" if where else message
    return "; ".join(problems.values()) + "."


def _keys_at(keys: list[Any]) -> list[str]:
    table: Any = Job
    for key in (key for key in keys if isinstance(key, str)):
        kinds = [table.model_fields[key].annotation]
        for kind in kinds:
            kinds.extend(get_args(kind))
        table = next(kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel))
    return list(table.model_fields)
