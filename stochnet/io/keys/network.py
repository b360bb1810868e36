"""The `[network]` table."""

from typing import Annotated, Literal

from pydantic import Field

from stochnet.io.keys.kinds import Amount, Label, LengthUnit, Positive, SpeedUnit, TimeUnit
from stochnet.io.keys.validation import Keys
from stochnet.model.network import Delay


class NetworkKeys(Keys):
    path: str | None = Field(
        default=None,
        description="A GIS layer, a link table, a TNTP file, or a GMNS or AequilibraE folder.",
    )
    layer: str | None = Field(default=None, description="The layer of links, if there are several.")
    columns: dict[str, Label | Annotated[list[Label], Field(min_length=2, max_length=2)]] = Field(
        default={},
        description='By our name for a column, the file\'s: `capacity = "CAP_PK"`. Two names are '
        "those along and against the line.",
    )
    last_zone: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="The nodes up to this number are the zones."
    )
    source: str = Field(
        default="",
        description="Where to get the network's files, for the message if they are missing.",
    )
    nodes: str | None = Field(
        default=None,
        description="The nodes' places, and for an export their zones: a layer, a table or TNTP.",
    )
    crs: str | int | None = Field(
        default=None,
        description="The coordinates' system, such as EPSG:2263. By default, as the files say.",
    )
    delay: Delay = Field(default="bpr", description="How a link's time rises with its flow.")
    time_unit: TimeUnit | None = Field(
        default=None, description="Of free-flow times: minutes (the default), hours or seconds."
    )
    length_unit: LengthUnit | None = Field(
        default=None, description="Of lengths: metres, kilometres, feet or miles."
    )
    speed_unit: SpeedUnit | None = Field(default=None, description="Of speeds: km/h, mph or m/s.")
    capacity: Literal["per-lane", "per-link"] | None = Field(
        default=None, description="Whether the file's vehicles an hour are for one lane or all."
    )
    zones_passable: bool | None = Field(
        default=None,
        description="Whether routes may pass through zones. By default, as the file says.",
    )
    distance_weight: Amount | None = Field(
        default=None, description="Minutes per unit of length, in the choice of routes only."
    )
    toll_weight: Amount | None = Field(
        default=None, description="Minutes per unit of toll, in the choice of routes only."
    )

    toll_scale: Positive = Field(
        default=1.0, description="Money for one unit of toll: 0.01 if tolls are in cents."
    )
