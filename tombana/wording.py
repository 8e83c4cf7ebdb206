"""The small pieces of English that messages, tables and the report share."""

import math
from collections.abc import Iterable

import pandas as pd


def some(items: Iterable[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def counted(number: float, noun: str) -> str:
    """A number with its noun: "1 day", "1,200 days"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def sentence(text: str) -> str:
    """A phrase with a capital and a full stop."""
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def cell(value: object) -> str:
    """A value as a table for people shows it."""
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:,.0f}" if value.is_integer() or abs(value) >= 1000 else f"{value:.3g}"
    return str(value)
