"""The report's topics. Each module's `section(view)` gives None where it does not apply."""

from stochnet.report.section import Section
from stochnet.report.sections import (
    alternatives,
    benefits,
    congestion,
    disagreement,
    drivers,
    failure,
    frontier,
    futures,
    gains,
    indices,
    induced,
    plans,
    projects,
    risk,
    rules,
    saving,
    schedule,
    search,
    setbacks,
    simulation,
    spending,
    sweep,
    synergy,
)
from stochnet.results.adapting import rules_lead
from stochnet.results.view import View

_TOPICS = (
    congestion,
    schedule,
    rules,
    spending,
    saving,
    benefits,
    induced,
    gains,
    risk,
    futures,
    failure,
    setbacks,
    projects,
    synergy,
    plans,
    simulation,
    disagreement,
    drivers,
    indices,
    alternatives,
    frontier,
    search,
)


def sections(view: View) -> list[Section]:
    """Those that apply to the result, in the order in which they are shown."""
    if view.command == "sweep":
        return [sweep.section(view)]
    topics = dict.fromkeys((rules, *_TOPICS)) if rules_lead(view) else _TOPICS
    return [section for topic in topics if (section := topic.section(view))]
