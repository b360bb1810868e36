"""The report's topics. Each module's `section(view)` gives None where it has nothing to say."""

from importlib import import_module

from stochnet.report.section import Section
from stochnet.results.view import View

# In the order in which they are shown, each with the topic of the schema that it needs.
_SECTIONS = {
    **dict.fromkeys(("congestion", "schedule"), "plans"),
    "slips": "changes",
    **dict.fromkeys(("rules", "spending"), "plans"),
    "programme": "capital",
    **dict.fromkeys(("saving", "events"), "plans"),
    "limits": "plans",
    "measures": "measures",
    "access": "access",
    "shares": "tags",
    "benefits": "ledger",
    "induced": "induced",
    "gains": "gains",
    **dict.fromkeys(("risk", "futures"), "plans"),
    "failure": "failure",
    "setbacks": "setbacks",
    "projects": "projects",
    "synergy": "synergy",
    "plans": "plans",
    "simulation": "simulation",
    "disagreement": "simulated projects",
    "information": "information",
    **dict.fromkeys(("drivers", "indices", "alternatives", "frontier"), "plans"),
    "search": "search",
}
_MODULES = {name: import_module(f"{__name__}.{name}") for name in (*_SECTIONS, "sweep")}


def sections(view: View) -> list[Section]:
    """Those that apply to the result, in the order in which they are shown."""
    names = [name for name, topic in _SECTIONS.items() if view.has(topic)]
    names = ["sweep"] if view.command == "sweep" else names
    return [section for name in names if (section := _MODULES[name].section(view))]
