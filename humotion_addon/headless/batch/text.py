"""Users' names and our figures as text that is safe in a spreadsheet or a file's name."""

import math
import re
import unicodedata


def as_figure(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value + 0.0:.{decimals}f}"


def as_text(text: str) -> str:
    """A spreadsheet would run a CSV cell that begins like a formula; an apostrophe makes it text."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text


def slug(text: str) -> str:
    """A short name for a file, safe on every system whatever the text was."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-") or "x"
