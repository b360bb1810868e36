"""A `[[project]]` table, or a row of a project sheet."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from stochnet.io.keys.kinds import Amount, Factor, Label, Labels, Link, Positive, as_label, as_list
from stochnet.io.keys.validation import Keys
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA


class NewLinkKeys(Keys):
    tail: Label = Field(alias="from")
    head: Label = Field(alias="to")
    capacity: Positive
    minutes: Amount
    two_way: bool = False
    length: Amount = 0.0
    alpha: Amount = DEFAULT_ALPHA
    beta: Amount = DEFAULT_BETA
    crashes: Factor = 1.0


class ProjectKeys(Keys):
    id: Label
    name: Annotated[str, BeforeValidator(as_label)] = ""
    cost: Amount
    duration: Amount
    links: Annotated[list[Link], BeforeValidator(as_list)] = []
    capacity: Factor = 1.0
    time: Annotated[Factor, Field(gt=0)] = 1.0
    work_capacity: Factor = 1.0
    work_time: Annotated[Factor, Field(gt=0)] = 1.0
    new_links: list[NewLinkKeys] = []
    requires: Labels = []
    excludes: Labels = []
    mandatory: bool = False
    earliest: Amount = 0.0
    life: Positive | None = None
    upkeep: Amount = 0.0
    deadline: Amount | None = None
    crashes: Factor = 1.0
    work_crashes: Factor = 1.0
    benefit: Amount = 0.0
