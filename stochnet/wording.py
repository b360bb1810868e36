"""Numbers and lists as a planner would write them."""

import math
import re
from collections.abc import Sequence

_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}


def money(amount: float, currency: str = "$", digits: int = 3) -> str:
    """An amount to `digits` significant figures, such as $16.0M or -CHF 950k."""
    if not math.isfinite(amount):
        return "n/a"
    size = float(f"{abs(amount):.{digits}g}")
    if size < 0.005:
        return f"{_symbol(currency)}0"
    scale, suffix = _scale(size)
    size /= scale
    decimals = max(0, digits - len(str(int(size))))
    return f"{'-' if amount < 0 else ''}{_symbol(currency)}{size:,.{decimals}f}{suffix}"


def in_one_unit(amounts: Sequence[float], currency: str = "$") -> tuple[str, list[str]]:
    """Amounts to be read against each other: their unit, such as "$ million", and each in it."""
    sizes = [abs(amount) for amount in amounts if abs(amount) >= 0.005] or [1]
    least, most = max(min(sizes), max(sizes) / 1e5), max(sizes)
    scale, suffix = _scale(min(10 * least, most) if most >= 1e5 else 1)
    decimals = 0 if least >= 100 * scale else 1 if least >= scale else 2
    word = {"T": "trillion", "B": "billion", "M": "million", "k": "thousand", "": ""}[suffix]
    return f"{_symbol(currency).strip()} {word}".strip(), [
        f"{amount / scale:z,.{decimals}f}" for amount in amounts
    ]


def _symbol(currency: str) -> str:
    symbol = _SYMBOLS.get(currency, currency)
    return symbol + " " * symbol[-1:].isalpha()


def _scale(size: float) -> tuple[float, str]:
    steps = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
    return next((step for step in steps if size >= step[0]), (1, ""))


def figure(value: float, digits: int = 3) -> str:
    """A number to `digits` significant figures, or whole if it has more, with no exponent."""
    decimals = digits - 1 - math.floor(math.log10(abs(value) or 1))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:,.0f}"


def quantity(value: float, digits: int = 4) -> str:
    """A large count in few characters, such as 1.25B or 900M."""
    return re.sub(r"\.0*(?=\D|$)|(\.\d*?[1-9])0+(?=\D|$)", r"\1", money(value, "", digits))


def duration(years: float) -> str:
    if 0 < years < 1 / 24:
        return "under a month"
    if (months := round(12 * years)) < 24:
        return "1 year" if months == 12 else counted(months, "month")
    return f"{figure(round(years, 1))} years"


def how_often(rate: float) -> str:
    """Of so many strikes a year."""
    if not rate:
        return "never"
    return f"once in {figure(1 / rate, 2)} years" if rate < 0.95 else f"{figure(rate, 2)} a year"


def sentence(text: str) -> str:
    """With a capital at the start, and the rest as it is."""
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since similar names often differ only in their last words."""
    if len(text) <= most:
        return text
    # Each end loses its broken word, unless that is all of it.
    end = text[-(most // 3) - 1 :].split(" ", 1)[-1]
    return f"{text[: most - len(end) - 1].rsplit(' ', 1)[0]}… {end}"


def chance(probability: float) -> str:
    """A percentage that never rounds a possible event to 0% or an unsure one to 100%."""
    if 0 < probability < 0.01:
        return "<1%"
    if 0.99 < probability < 1:
        return ">99%"
    return f"{probability:.0%}"


def ratio(value: float) -> str:
    return f"{value:z.2f}" if math.isfinite(value) else "n/a"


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


def running_time(seconds: float) -> str:
    if seconds < 60:
        return "under a minute"
    minutes = round(seconds / 60)
    return f"about {counted(minutes, 'minute') if minutes < 120 else f'{minutes / 60:.0f} hours'}"
