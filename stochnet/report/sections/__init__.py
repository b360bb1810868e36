"""The report's topics. Each module's `section(view)` gives None where it does not apply."""

from stochnet.report.section import Section
from stochnet.report.sections import (
    alternatives,
    benefits,
    congestion,
    disagreement,
    drivers,
    frontier,
    futures,
    gains,
    induced,
    plans,
    projects,
    risk,
    saving,
    schedule,
    search,
    setbacks,
    simulation,
    spending,
    synergy,
)
from stochnet.results.view import View

_TOPICS = (
    congestion,
    schedule,
    spending,
    saving,
    benefits,
    induced,
    gains,
    risk,
    futures,
    setbacks,
    projects,
    synergy,
    plans,
    simulation,
    disagreement,
    drivers,
    alternatives,
    frontier,
    search,
)


def sections(view: View) -> list[Section]:
    """Those that apply to the result, in the order in which they are shown."""
    return [section for topic in _TOPICS if (section := topic.section(view))]


def details(view: View) -> list[str]:
    """The sentences that follow the headline."""
    return [sentence for section in sections(view) for sentence in section.findings]
