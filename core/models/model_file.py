"""The model file: a zip of plain numpy arrays, with a format name and a version. docs/formats.md has the layout."""

import io
import zipfile
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import FileError
from ..files import read_bytes, replacing
from . import chains, predictors
from .reach_model import KINDS, POSTURE, HandTurn, KindModel, MotionModel
from .regression import LocalRegression

FORMAT, VERSION = "humotion-model", 1
SHIPPED = Path(__file__).with_name("default_model.npz")
_LARGEST = 50_000_000


def save_model(model: MotionModel, path: Path) -> None:
    arrays = {
        "format": np.array(FORMAT),
        "version": np.array(VERSION),
        "reaches": np.array(model.reaches),
        "timing": model.timing,
        "hand_turn.coefficients": model.hand_turn.coefficients,
        "hand_turn.spread": model.hand_turn.spread,
    }
    for name, kind in model.kinds.items():
        arrays[f"{name}.centres"], arrays[f"{name}.width"] = kind.regression.centres, np.array(kind.regression.width)
        arrays[f"{name}.coefficients"] = kind.regression.coefficients.astype(np.float16)
        arrays[f"{name}.forgetting"], arrays[f"{name}.spread"] = kind.forgetting, kind.spread.astype(np.float32)
    write_arrays(arrays, path)


def write_arrays(arrays: dict[str, Array], path: Path) -> None:
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, values in arrays.items():
            content = io.BytesIO()
            np.save(content, values, allow_pickle=False)
            # A ZipInfo of our own carries no date, so the same model always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED)


def load_model(path: Path) -> MotionModel:
    """Read a model, or raise a FileError that says whether it is damaged, foreign or too new."""
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise ValueError("it is far too large")
            arrays = {
                name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
                for name in archive.namelist()
            }
        if str(arrays.get("format")) != FORMAT:
            raise ValueError("it is some other kind of file")
        if int(arrays["version"]) > VERSION:
            raise FileError(f"{path} is a version {arrays['version']} model, from a newer Humotion. Update this one.")
        return _build(arrays)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        MemoryError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise FileError(f"{path} is damaged, or is not a Humotion model: {cause}. Fit the model again.") from None


@cache
def shipped_model() -> MotionModel:
    return load_model(SHIPPED)


def _build(arrays: dict[str, Array]) -> MotionModel:
    def take(name: str, *shape: int | None, positive: bool = False) -> Array:
        values = arrays[name].astype(float)
        fits = values.ndim == len(shape) and all(
            size in (None, has) for size, has in zip(shape, values.shape, strict=True)
        )
        if not (fits and values.size and (np.abs(values) < 1e6).all()) or (positive and values.flat[0] <= 0):
            raise ValueError(f"its {name} has the wrong shape or impossible values")
        return values

    kinds = {}
    for name in (name for name in KINDS if any(key.startswith(f"{name}.") for key in arrays)):
        centres = take(f"{name}.centres", None, 6)
        coefficients = take(f"{name}.coefficients", len(centres), predictors.COUNT, POSTURE.stop)
        regression = LocalRegression(centres, float(take(f"{name}.width", positive=True)), coefficients)
        kinds[name] = KindModel(
            regression, take(f"{name}.forgetting", chains.COUNT), take(f"{name}.spread", None, POSTURE.stop)
        )
    turn = take("hand_turn.coefficients", 4, None)
    if not kinds or turn.shape[1] % 3 != 2:
        raise ValueError("a part of it is missing")
    hand_turn = HandTurn(turn, take("hand_turn.spread", None, turn.shape[1]))
    return MotionModel(kinds, hand_turn, take("timing", 3, positive=True), int(take("reaches")))
