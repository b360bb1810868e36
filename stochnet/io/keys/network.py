"""The `[network]` table."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from stochnet.io.keys.kinds import Amount
from stochnet.io.keys.validation import Keys
from stochnet.io.units import LENGTHS, SPEEDS, TIMES, require_unit
from stochnet.model.network import Delay


class NetworkKeys(Keys):
    path: str | None = None
    nodes: str | None = None
    delay: Delay = "bpr"
    time_unit: Annotated[str, AfterValidator(lambda w: require_unit(w, TIMES))] | None = None
    length_unit: Annotated[str, AfterValidator(lambda w: require_unit(w, LENGTHS))] | None = None
    speed_unit: Annotated[str, AfterValidator(lambda w: require_unit(w, SPEEDS))] | None = None
    capacity: Literal["per-lane", "per-link"] | None = None
    zones_passable: bool | None = None
    distance_weight: Amount | None = None
    toll_weight: Amount | None = None
