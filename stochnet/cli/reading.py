"""What `check` and `assign` both print of the files that they read."""

from collections.abc import Iterable

from rich.console import Console

from stochnet.cli.terminal import say


def during(period: str) -> str:
    return "" if period == "all" else f" in {period}"


def trips(account: dict[str, float]) -> str:
    return ", ".join(f"{count:,.0f} {fate}" for fate, count in account.items())


def print_assumptions(out: Console, assumptions: Iterable[dict[str, str]]) -> None:
    say(out, "Assumed, with the key that overrides each:", "bold")
    for each in assumptions:
        say(out, f"  {each['text']} ({each['key']})" if each["key"] else f"  {each['text']}")
    out.print()
