"""The top level of a study file."""

from typing import Any

from pydantic import Field

from stochnet.io.keys.demand import DemandKeys
from stochnet.io.keys.event import EventKeys
from stochnet.io.keys.kinds import Name
from stochnet.io.keys.limit import AccessKeys, LimitKeys
from stochnet.io.keys.money import BudgetKeys, EconomicsKeys, FundKeys
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.keys.project import ProjectKeys
from stochnet.io.keys.validation import Keys

FORMAT = 1


class ColumnKeys(Keys):
    links: dict[str, str] = Field(
        default={},
        description='By header, the key that a column of the link table is read as, or `"ignore"`.',
    )
    projects: dict[str, str] = Field(default={}, description="The same for the project table.")
    new_links: dict[str, str] = Field(default={}, description="The same for the new links.")
    changes: dict[str, str] = Field(default={}, description="The same for the changes.")
    events: dict[str, str] = Field(default={}, description="The same for the event table.")
    funds: dict[str, str] = Field(default={}, description="The same for the fund table.")


class StudyKeys(Keys):
    format: int = Field(examples=[FORMAT], description="The version of the study file's format.")
    name: Name = Field(
        "", description="The report's title. By default, the name of the study's folder."
    )
    currency: str = Field("$", description="The symbol or code of all money. Nothing is converted.")
    projects: str | None = Field(
        None, description="A CSV or xlsx table with the keys of `[[project]]` as columns."
    )
    new_links: str | None = Field(
        None, description="A table of new links, each with the `project` that builds it."
    )
    changes: str | None = Field(
        None, description="A table of links' new values, each with the `project` that sets it."
    )
    events: str | None = Field(None, description="A table with the keys of `[[event]]` as columns.")
    funds: str | None = Field(None, description="A table with the keys of `[[fund]]` as columns.")
    zones: str | None = Field(
        None, description="A table with a `zone` column, and others by which to group who gains."
    )
    measures: bool = Field(
        False,
        description="Whether to report distance, hours, delay and trips by year. Any key for "
        "co2, crashes by number or access, a project's toll or a limit on traffic turns them on.",
    )
    network: NetworkKeys = Field(NetworkKeys(), description="The roads.")
    demand: DemandKeys = Field(description="The trips.")
    economics: EconomicsKeys = Field(description="The horizon, discounting and prices.")
    budget: BudgetKeys = Field(description="The money to spend.")
    uncertainty: dict[str, Any] = Field({}, description="The distributions of uncertain inputs.")
    observed: dict[str, Any] = Field({}, description="The inputs that have become known.")
    columns: ColumnKeys = Field(ColumnKeys(), description="What the tables' other columns mean.")
    plans: dict[str, str | list[str | int] | int] = Field(
        {},
        description="Your own plans by name, each as `--plan` takes it.",
    )
    project: list[ProjectKeys] = Field([], description="The candidate projects.")
    fund: list[FundKeys] = Field([], description="Money besides the budget, with its own rules.")
    limit: list[LimitKeys] = Field([], description="What every plan must keep to.")
    access: AccessKeys | None = Field(None, description="What each zone can reach.")
    event: list[EventKeys] = Field([], description="What befalls the network, such as a flood.")
