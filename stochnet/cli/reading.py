"""What `check` and `assign` both print of the files that they read."""

from collections.abc import Sequence

from rich.console import Console

from stochnet.cli.terminal import say

# Each corridor's assumption lists its nodes, so more than a few would bury all the others.
_MOST_CORRIDORS = 3


def during(period: str) -> str:
    return "" if period == "all" else f" in {period}"


def trips(account: dict[str, float]) -> str:
    return ", ".join(f"{count:,.0f} {fate}" for fate, count in account.items())


def print_assumptions(out: Console, assumptions: Sequence[dict[str, str]]) -> None:
    # The preset has a table of its own in `check`, and `assign` prints no prices.
    shown = [each for each in assumptions if each["key"] != "economics.preset"]
    corridors = [each for each in shown if each["key"] == "corridor"]
    if len(corridors) > _MOST_CORRIDORS:
        text = f"{len(corridors)} corridors take the quickest way, whose nodes --json lists"
        shown = [each for each in shown if each not in corridors]
        shown.append({"text": text, "key": "corridor"})
    say(out, "Assumed, with the key that overrides each:", "bold")
    for each in shown:
        say(out, f"  {each['text']} ({each['key']})" if each["key"] else f"  {each['text']}")
    out.print()
