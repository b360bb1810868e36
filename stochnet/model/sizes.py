"""The largest studies accepted. Each limit is checked before anything is allocated."""

from stochnet.errors import InputError

LIMITS = {
    "projects": 500,
    "events": 50,
    "funds": 50,
    "phases": 10,
    "limits": 20,
    "samples": 1_000_000,
    "years": 200,
    "steps": 10_000,
    "periods": 48,
    "classes": 32,
    "links": 1_000_000,
    "nodes": 1_000_000,
    "zones": 10_000,
    "pairs of zones with trips": 20_000_000,
    "pairs of an origin and a node": 500_000_000,
    "pairs of a scenario and a project": 20_000_000,
}


def check_limit(what: str, count: float, place: str) -> None:
    """Refuse more of `what` than stochnet handles. `place` names the file, key or option."""
    if count > LIMITS[what]:
        shown = f"{count:,.0f}" if count % 1 == 0 and count < 1e15 else f"{count:,.12g}"
        raise InputError(
            f"{place}: {shown} {what} is over the limit of {LIMITS[what]:,}. Use fewer."
        )
