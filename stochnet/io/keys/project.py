"""A `[[project]]` table, or a row of a project sheet."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stochnet.io.keys.kinds import (
    Amount,
    Factor,
    Label,
    Labels,
    LengthUnit,
    Links,
    Name,
    Positive,
    as_list,
)
from stochnet.io.keys.validation import Keys
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA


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


class ProjectKeys(Keys):
    id: Label = Field(description="A short label, by which plans name the project.")
    name: Name = Field(default="", description="What reports call it. By default its id.")
    cost: Amount = Field(description="Construction cost, in whole units of the currency.")
    duration: Amount = Field(description="Years of work.")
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
        description="Whether corridor means only the direction in which it is listed.",
    )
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
