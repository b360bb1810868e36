"""A `[[project]]` table, or a row of a project sheet."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from stochnet.io.keys.kinds import (
    Amount,
    Factor,
    Label,
    Labels,
    LengthUnit,
    Links,
    Name,
    Positive,
    as_label,
    as_list,
)
from stochnet.io.keys.money import Share
from stochnet.io.keys.validation import Keys
from stochnet.model.money import BUDGET
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA
from stochnet.model.project import Status

#: How agencies write each status. Words such as "approved" and "in design" could mean either.
_STATUS_WORDS: Mapping[Status, str] = {
    "candidate": "candidate|proposed|planned|unfunded|not funded|illustrative|potential|future|new",
    "committed": "committed|program(m)?ed|(fully )?funded|(under|in) (construction|way|progress)|"
    "underway|ongoing|awarded|let|(under )?contract(ed)?|obligated",
    "built": "built|complete(d)?|finished|done|open(ed)?( to traffic)?|existing|in service",
}


def status_meant(word: str) -> Status | None:
    plain = " ".join(re.split(r"[\s_-]+", word.casefold().strip(" .")))
    return next((each for each, own in _STATUS_WORDS.items() if re.fullmatch(own, plain)), None)


def _status(value: Any) -> Status:
    if not (status := status_meant(str(value))):
        raise ValueError(f"{value!r} is not a status. Write candidate, committed or built")
    return status


_Year = Annotated[float, Field(ge=-200, le=9999)]


def _stretches(value: Any) -> list[Any]:
    nodes = as_list(value)
    return nodes if all(isinstance(each, list | tuple) for each in nodes) else [nodes]


class NewLinkKeys(Keys):
    tail: Label = Field(
        alias="from", description="The node where it begins, which may be a new one."
    )
    head: Label = Field(alias="to", description="The node where it ends, which may be a new one.")
    capacity: Positive = Field(description="Vehicles an hour in one direction, over all lanes.")
    minutes: Amount = Field(description="Free-flow time, in minutes.")
    two_way: bool = Field(default=False, description="Whether it also runs the other way.")
    length: Amount = Field(
        default=0.0, description="In the network's unit of length, or in length_unit."
    )
    length_unit: LengthUnit | None = Field(
        default=None, description="The unit of length, if not the network's: m, km, ft or mi."
    )
    alpha: Amount = Field(default=DEFAULT_ALPHA, description="The delay function's coefficient.")
    beta: Amount = Field(default=DEFAULT_BETA, description="The delay function's power.")
    crashes: Factor = Field(default=1.0, description="Multiplier of the crash cost on this link.")
    toll: Amount = Field(default=0.0, description="In the unit of the network's tolls.")


class PhaseKeys(Keys):
    name: Label = Field(description="Such as design or right-of-way.")
    cost: Amount = Field(description="In whole units of the currency.")
    duration: Amount = Field(default=0.0, description="Years until the next phase may be paid.")
    cost_year: _Year | None = Field(default=None, description="If not the project's.")


def _with_shares(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    names = [as_label(name) for name in as_list(value)]
    if not all(isinstance(name, str) for name in names):
        raise ValueError("write a list of names, or a table such as { bridge = 0.8, budget = 0.2 }")
    return dict.fromkeys(names, 1.0)


class RoadKeys(Keys):
    """What projects and events share: a name, and the roads that they alter."""

    id: Label = Field(description="A short label, by which plans and other keys name it.")
    name: Name = Field(default="", description="What reports call it. By default its id.")
    links: Links = Field(
        default=[], description="The links that it alters: ids, or [from, to] pairs of nodes."
    )
    corridor: Annotated[list[Labels], BeforeValidator(_stretches)] = Field(
        default=[],
        description="Nodes in driving order, whose links it alters. Or several such lists.",
    )
    road: Labels = Field(
        default=[], description="Names of roads that it alters: whole, or along corridor."
    )
    one_way: bool = Field(
        default=False,
        description="Whether corridor or geometry means only the direction in which it runs.",
    )
    geometry: str = Field(
        default="",
        description="A line, point or area over its links, as well-known text in the network's "
        "coordinates. A layer's features give it.",
    )


class ProjectKeys(RoadKeys):
    cost: Amount = Field(description="Construction cost, in whole units of the currency.")
    duration: Amount = Field(description="Years of work.")
    capacity: Factor = Field(
        default=1.0,
        description="Multiplier of its links' capacity once finished: 1.5 for 50% more.",
    )
    add_lanes: Annotated[Amount, Field(le=20)] = Field(
        default=0.0,
        description="Lanes added to each link in each direction, each like those it has.",
    )
    time: Annotated[Factor, Field(gt=0)] = Field(
        default=1.0,
        description="Multiplier of its links' free-flow time once finished: 0.8 for 20% less.",
    )
    work_capacity: Factor = Field(
        default=1.0, description="Multiplier of capacity during work. 0 closes the links."
    )
    work_time: Annotated[Factor, Field(gt=0)] = Field(
        default=1.0, description="Multiplier of free-flow time during work."
    )
    new_links: list[NewLinkKeys] = Field(
        default=[], description="Links that open once it is finished."
    )
    toll: Amount | None = Field(
        default=None, description="The toll on each of its links once finished. 0 lifts one."
    )
    build_network: str | None = Field(
        default=None,
        description="A network like `network.path`, whose differences from it are its changes.",
    )
    requires: Labels = Field(
        default=[], description="Ids of projects that must be finished before it starts."
    )
    excludes: Labels = Field(
        default=[], description="Ids of projects that cannot be in the same plan."
    )
    mandatory: bool = Field(default=False, description="Whether every plan must include it.")
    earliest: Amount = Field(
        default=0.0,
        description="When work may start, not when it opens: years from now, or a calendar year.",
    )
    life: Positive | None = Field(
        default=None,
        description="Years of service from its finish, which give it a residual value.",
    )
    upkeep: Amount = Field(
        default=0.0, description="Money a year once finished, outside the budget."
    )
    deadline: Amount | None = Field(
        default=None,
        description="When a mandatory project must be funded: years from now, or a calendar year.",
    )
    crashes: Factor = Field(
        default=1.0, description="Multiplier of the crash cost on its links once finished."
    )
    work_crashes: Factor = Field(
        default=1.0, description="Multiplier of the crash cost on its links during work."
    )
    benefit: Amount = Field(
        default=0.0,
        description="Money a year once finished, for gains that the model does not count.",
    )
    crashes_per_year: Amount = Field(
        default=0.0,
        description="Crashes on record at its site. `crashes` then multiplies these alone.",
    )
    status: Annotated[Status, BeforeValidator(_status)] = Field(
        default="candidate",
        description="`committed` work goes ahead in every plan, and `built` work is finished.",
    )
    prevents: Labels = Field(
        default=[],
        description="Ids of events that spare its links once it is finished, or all of theirs if "
        "it has none.",
    )
    funds: Annotated[dict[Label, Share], BeforeValidator(_with_shares), Field(min_length=1)] = (
        Field(
            default={BUDGET: 1.0},
            description="The funds that may pay for it, in the order to draw on them: a list, or a "
            "table of the most that each may cover.",
        )
    )
    phases: list[PhaseKeys] = Field(
        default=[], description="What is paid for and done before construction, in order."
    )
    cost_year: _Year | None = Field(
        default=None, description="The year whose money its costs are in. By default, time 0."
    )
    tags: dict[str, str | float | bool] = Field(
        default={}, description="Your own columns, such as its district."
    )

    @model_validator(mode="before")
    @classmethod
    def _paid_for_if_built(cls, data: Any) -> Any:
        built = isinstance(data, dict) and status_meant(str(data.get("status"))) == "built"
        return {"cost": 0, "duration": 0, **data} if built else data
