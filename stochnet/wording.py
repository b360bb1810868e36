"""Numbers and lists as a planner would write them."""

import math
import re
from collections.abc import Sequence

_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}


def money(amount: float, currency: str = "$", digits: int = 3) -> str:
    """An amount to `digits` significant figures, such as $16.0M or -CHF 950k."""
    if not math.isfinite(amount):
        return "n/a"
    symbol = _SYMBOLS.get(currency, currency)
    if symbol[-1:].isalpha():
        symbol += " "
    size = float(f"{abs(amount):.{digits}g}")
    if size < 0.005:
        return f"{symbol}0"
    scale, suffix = next(
        step
        for step in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"), (0, ""))
        if size >= step[0]
    )
    size /= scale or 1
    decimals = max(0, digits - len(str(int(size))))
    return f"{'-' if amount < 0 else ''}{symbol}{size:,.{decimals}f}{suffix}"


def chance(probability: float) -> str:
    """A percentage that never rounds a possible event to 0% or an unsure one to 100%."""
    if 0 < probability < 0.01:
        return "<1%"
    if 0.99 < probability < 1:
        return ">99%"
    return f"{probability:.0%}"


def ratio(value: float) -> str:
    return f"{value:.2f}" if math.isfinite(value) else "n/a"


def listed(items: Sequence[str], most: int = 8) -> str:
    """'a, b and c', cut short after `most` items."""
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Typed text without the control characters that a terminal would obey or XML refuse."""
    return re.sub("[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", " ", text)
