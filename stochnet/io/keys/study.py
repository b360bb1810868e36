"""The top level of a study file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stochnet.io.keys.demand import DemandKeys
from stochnet.io.keys.kinds import (
    as_label,
)
from stochnet.io.keys.money import BudgetKeys, EconomicsKeys
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.keys.project import ProjectKeys
from stochnet.io.keys.validation import Keys

FORMAT = 1


class StudyKeys(Keys):
    format: int = Field(examples=[FORMAT])
    name: Annotated[str, BeforeValidator(as_label)] = ""
    currency: str = "$"
    projects: str | None = None
    new_links: str | None = None
    network: NetworkKeys = NetworkKeys()
    demand: DemandKeys
    economics: EconomicsKeys
    budget: BudgetKeys
    uncertainty: dict[str, Any] = {}
    project: list[ProjectKeys] = []
