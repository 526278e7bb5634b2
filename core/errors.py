"""The errors that a user can cause. Each message names the cause and the remedy."""

from collections.abc import Collection


class HumotionError(Exception):
    """Base of every error that Humotion raises on purpose."""


class InputError(HumotionError, ValueError):
    """An argument is not usable."""


class RigError(HumotionError):
    """The rig is not a humanoid armature, or cannot be keyed as it stands."""


class BlockedError(HumotionError):
    """An obstacle leaves no way to the target."""


class FileError(HumotionError):
    """A file cannot be read or written."""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise an InputError that lists the choices, unless the value is one of them."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} is {value!r}; choose one of {listed}.")
