"""The parts of the present value of costs (PVC). The sum, the JSON and every table follow this."""

from typing import NamedTuple

import numpy as np

from stochnet.model.arrays import Floats


class Part(NamedTuple):
    name: str
    #: 1 for a cost, -1 for a benefit.
    sign: int
    label: str
    #: For a part that traffic gives rise to: the field of `Outcomes`, and the key that prices it.
    outcome: str = ""
    price: str = ""


PARTS = (
    Part("travel_cost", 1, "Travel time", "vehicle_hours", "value_of_time"),
    Part("operating_cost", 1, "Vehicle operating", "distance", "operating_cost"),
    Part("crash_cost", 1, "Crashes", "crash_distance", "crash_cost"),
    Part("emission_cost", 1, "Emissions", "distance", "emission_cost"),
    Part("construction_cost", 1, "Construction"),
    Part("upkeep_cost", 1, "Upkeep"),
    Part("trip_value", -1, "Value of trips gained", "trip_value_hours", "value_of_time"),
    Part("residual_value", -1, "Residual value"),
    Part("other_benefit", -1, "Other benefits"),
    # Last, so that the others keep their places in result.nc.
    Part("stranded_cost", 1, "Stranded trips", "stranded", "stranded_trip"),
    Part("repair_cost", 1, "Repairs"),
)
PART_NAMES = tuple(part.name for part in PARTS)
#: PVC is the parts times these.
SIGNS = np.array([part.sign for part in PARTS], dtype=float)
#: The keys that put a price on distance.
DISTANCE_PRICES = tuple(part.price for part in PARTS if "distance" in part.outcome)


def benefit_cost_ratio(saving: Floats, construction: Floats) -> Floats:
    """(Saving + construction cost) / construction cost. NaN if nothing is paid."""
    return 1 + saving / np.where(construction > 0, construction, np.nan)
