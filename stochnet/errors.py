"""The two ways a run can fail."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The user's files or options are at fault. Each problem names its place and remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ComputationError(RuntimeError):
    """The input was valid, but no trustworthy number could be computed."""


def nearest(word: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid word that `word` most resembles, whatever its letter case."""
    folded = {name.casefold(): name for name in valid}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, valid: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest valid one, or else some to choose from."""
    names = list(valid)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"
