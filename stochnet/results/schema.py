"""Every variable that a study's result may hold: its topic, dimensions and units.

A result holds all the variables of a topic or none. `why_absent` says why.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.model.parts import PART_NAMES
from stochnet.model.plan import DATES

#: What is written to a result: values by variable. The key "name.note" sets an attribute of a
#: variable, and "omitted.topic" gives the reason for which a topic is left out.
Variables = dict[str, Any]

OUT_OF_TIME, TOO_SLOW = "the time limit ran out", "it would take too many equilibria"
_DOES_NOT_APPLY = "this command, study or release has none"


class Field(NamedTuple):
    topic: str
    dimensions: tuple[str, ...]
    #: $ stands for the study's currency.
    units: str
    #: False for one that only feeds the report, and may change in any release.
    promised: bool


_AMOUNTS, _DATES = " ".join(("pvc", "saving", *PART_NAMES)), " ".join(DATES)
_SIMULATED = "simulated_plan level"
_STAGES = "simulated_project project_stage level"


def _each(prefix: str, names: str) -> str:
    return " ".join(prefix + name for name in names.split())


# Topic, dimensions, units, names. A topic's first variable is the sign that it is there.
_PROMISED = (
    ("plans", "plan", "1", "projects plan steps nominal_benefit_cost_ratio"),
    ("plans", "plan sample", "$", _AMOUNTS),
    ("plans", "plan sample", "1", "benefit_cost_ratio"),
    ("plans", "plan sample project", "year", _DATES),
    ("plans", "plan", "$", _each("nominal_", _AMOUNTS)),
    ("plans", "plan project", "year", _each("nominal_", _DATES)),
    ("plans", "input", "1", "input"),
    ("plans", "sample input", "1", "inputs"),
    ("plans", "", "1", "interpolation_error"),
    ("weights", "sample", "1", "sample_weight"),
    ("names", "sample", "1", "sample_name"),
    (
        "projects",
        "project",
        "1",
        "project " + _each("project_", "name description work_zone mandatory"),
    ),
    ("projects", "project", "year", "project_duration project_deadline"),
    ("projects", "project", "$", "project_cost"),
    ("relations", "project other_project", "1", "project_requires project_excludes"),
    ("residuals", "plan direct_solve", "$", "saving_residual"),
    ("timeline", "piece", "year", "piece_end"),
    ("timeline", "piece", "$/hour", "hourly_cost hourly_cost_do_nothing"),
    ("timeline", "funds_step", "year", "funds_date"),
    ("timeline", "funds_step", "$", "funds"),
    ("map", "node axis", "1", "node_position"),
    ("map", "link end", "1", "link_nodes"),
    ("map", "network_state link", "1", "link_load"),
    ("map", "project_link project_and_link", "1", "project_links"),
    ("map years", "network_state map_year link", "1", "map_load map_flow"),
    ("map years", "map_year", "year", "map_year"),
    ("map years", "link", "1", "link_label"),
    ("link ids", "link", "1", "link_id"),
    ("link ids", "link end", "1", "link_node_ids"),
    ("bends", "bend link_x_y", "1", "link_bends"),
    ("ledger", "entry part", "$", "ledger_amount"),
    ("ledger", "entry", "1", "ledger_state ledger_project"),
    ("ledger", "entry", "year", "ledger_start ledger_end ledger_date"),
    ("ledger", "year", "1/year", "discount_rate"),
    ("ledger", "network_state year part", "$", "amount_by_year present_value_by_year"),
    ("ledger", "sample part", "$", "saving_by_part"),
    ("prices", "vehicle_class class_key", "as in the study", "class_value"),
    ("prices", "project", "year", "project_life"),
    ("prices", "project", "$/year", "project_upkeep project_benefit"),
    ("gains", "zone vehicle_class", "$", "zone_gain"),
    ("gains", "zone vehicle_class", "1", "zone_trips"),
    ("gains", "zone", "1", "zone_node"),
    ("zone groups", "zone_column zone", "1", "zone_group"),
    ("induced", "network_state vehicle_class", "1/year", "final_trips"),
    ("induced", "", "$", "fixed_demand_saving"),
    ("programme", "programme_entry fund", "$ of the day", "programme_amount"),
    ("programme", "programme_entry", "1", "programme_project programme_phase"),
    ("programme", "programme_entry", "year", "programme_date"),
    ("programme", "fund year", "$ of the day", _each("fund_", "income paid lapsed balance")),
    ("capital", "sample fund", "$ of the day", "lapsed"),
    ("capital", "fund", "year", "fund_delay"),
    ("capital", "year", "1", "programme_on_time"),
    ("tags", "tag project", "1", "project_tag"),
    (
        "measures",
        "measure network_state measure_date statistic",
        "as measure_unit",
        "measure_value",
    ),
    ("measures", "measure measure_date statistic", "as measure_unit", "measure_change"),
    ("measures", "measure network_state measure_date", "as measure_unit", "nominal_measure_value"),
    ("measures", "measure", "1", "measure_unit"),
    ("measures", "measure_date", "year", "measure_date"),
    ("access", "network_state access_zone", "as in the zone table", "access"),
    ("access", "access_zone", "1", "access_node"),
    ("access", "access_column access_zone", "1", "access_group"),
    ("limits", "plan constraint", "1", "limit_kept"),
    ("limits", "plan constraint", "as the bounds", "limit_value"),
    ("limits", "constraint", "1", _each("limit_", "measure kind where confidence")),
    ("limits", "constraint", "year", "limit_date"),
    ("limits", "constraint end", "as in the study", "limit_bounds"),
    ("limit prices", "constraint bound", "$", "limit_price"),
    ("limit prices", "constraint", "1", "limit_relaxed_projects"),
    ("score", "plan", "1", "score"),
    ("decided", "decided", "1", _each("decided_", "status name description")),
    ("decided", "decided", "$", "decided_cost"),
    ("decided", "decided end", "year", "decided_dates"),
    ("events", "network_state event bound", "$", "event_cost"),
    ("events", "network_state event", "1", "event_probability"),
    ("events", "network_state event", "year", "event_prevented"),
    ("events", "event", "1", "event_name event_description"),
    ("events", "event", "year", "event_start event_duration"),
    ("events", "event", "1/year", "event_rate"),
    ("changes", "plan", "1", "plan_changed"),
    ("exposure", "plan event", "1", "plan_event_probability"),
    ("search", "search search_step", "$", "search_history"),
    ("search", "", "1", "plans_evaluated proven_optimal"),
    ("objectives", "plan", "$", "objective"),
    ("planning", "bound", "$", "value_of_correcting_optimism value_of_planning_for_uncertainty"),
    ("planning", "bound", "$", "value_of_perfect_information"),
    ("frontier", "frontier", "$", "frontier_pvc frontier_downside"),
    ("frontier", "frontier", "1", "frontier_projects"),
    ("adapting", "bound", "$", "value_of_adapting value_of_waiting"),
    ("conditions", "sample project", "1", "step_skipped step_waited"),
    ("dropping", "project bound", "$", "cost_of_dropping"),
    ("dropping", "project", "1", "dropping_scenarios"),
    ("adding", "project bound", "$", "cost_of_adding"),
    ("ratios", "project", "1", "ratio_alone ratio_in_plan"),
    ("synergy", "project other_project", "$/year", "project_synergy"),
    ("synergy", "project", "$/year", "project_yearly_saving"),
    ("setbacks", "stress", "$", "stress_saving"),
    ("setbacks", "stress project", "year", "stress_finish"),
    ("failure", "plan failure_sample", "$", "failure_margin"),
    ("failure", "failure_sample", "1", "failure_weight failure_tested"),
    ("failure", "plan", "1", "failure_fitted_cases"),
    ("failure", "plan limit", "1", "failure_input failure_min failure_max"),
    ("failure", "plan failure_sample limit", "1", "failure_values"),
    ("switching", "switching_input", "1", _each("switching_", "value nominal min max")),
    ("futures", "plan future", "$", "future_pvc future_saving"),
    ("futures", "future", "1", "future_weight future_best_projects future_best_steps"),
    ("futures", "future", "$", "future_best_saving"),
    ("drawn", "plan draw", "$", "drawn_pvc drawn_saving"),
    ("indices", "output input", "1", _each("sobol_", "S1 ST S1_conf ST_conf")),
    ("indices", "output family", "1", "shapley_share shapley_conf"),
    ("second order", "output input other_input", "1", "sobol_S2 sobol_S2_conf"),
    ("information", "learned", "$", "value_of_information value_of_information_conf"),
    ("sweep", "plan", "1", "value"),
    ("sweep", "plan", "$", "saving_numerical_error"),
    ("simulation", _SIMULATED, "$", "assigned_travel_cost"),
    ("simulation", f"{_SIMULATED} simulation_seed", "$", "simulated_travel_cost"),
    ("simulation", _SIMULATED, "1", _each("simulated_", "trips unfinished teleports unsteady")),
    ("simulation", _SIMULATED, "1", "simulated_route_gap"),
    ("refinement", "simulated_plan", "$", "refined_objective"),
    ("simulated projects", _STAGES, "$/year", "assigned_project_saving"),
    ("simulated projects", f"{_STAGES} simulation_seed", "$/year", "simulated_project_saving"),
    ("simulated links", "level link", "minute", "simulated_link_minutes assigned_link_minutes"),
    ("simulated links", "level link", "cars/hour", "simulated_link_flow assigned_link_flow"),
    ("simulated links", "link", "minute", "link_free_minutes"),
    ("simulated links", "node", "1", "node_id node_signal"),
)
_FOR_THE_REPORT = (
    ("estimate", "", "$", "estimate_error"),
    ("bids", "project", "$", "project_construction_cost"),
    ("event links", "event_link end", "1", "event_links"),
    ("event links", "network_state event_link", "year", "event_link_spared"),
    ("corrections", "direct_solve", "1", "direct_solve_sample"),
    ("corrections", "plan", "1", "plan_corrected"),
    ("payments", "plan sample payment", "year", "payment_date"),
    ("payments", "plan sample payment", "$", "payment_amount"),
    ("payments", "plan payment", "year", "nominal_payment_date"),
    ("payments", "plan payment", "$", "nominal_payment_amount"),
)
# Each labels the dimension of its own name.
_LABELS = (
    "part year vehicle_class class_key zone zone_column search bound stress switching_input future "
    "output family factor learned simulated_plan level simulated_project project_stage "
    "decided event fund tag measure statistic access_zone access_column constraint"
)

FIELDS = {
    name: Field(topic, tuple(dimensions.split()), units, rows is _PROMISED)
    for rows in (_PROMISED, _FOR_THE_REPORT)
    for topic, dimensions, units, names in rows
    for name in names.split()
} | {name: Field("labels", (name,), "1", True) for name in _LABELS.split()}
_SIGNS = {field.topic: name for name, field in reversed(FIELDS.items())}


def dataset(variables: Variables, attributes: Mapping[str, Any]) -> xr.Dataset:
    notes: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for key in variables.keys() - FIELDS.keys():
        name, note = key.split(".")
        notes[name][note] = variables[key]
    built = {}
    for name, values in variables.items():
        if field := FIELDS.get(name):
            own = {"units": field.units.replace("$", attributes["currency"])}
            own |= {"promised": "no"} if not field.promised else {}
            own |= dict(sorted(notes[name].items()))
            built[name] = xr.Variable(
                own.pop("dimensions", field.dimensions), np.asarray(values), own
            )
    omitted = json.dumps(notes["omitted"], sort_keys=True)
    return xr.Dataset(built, attrs={**attributes, "omitted": omitted})


def why_absent(result: xr.Dataset, topic: str) -> str:
    """The reason for which a result has no figures on a topic, or "" if it has them."""
    stated = json.loads(result.attrs.get("omitted", "{}")).get(topic)
    return stated or ("" if _SIGNS[topic] in result.variables else _DOES_NOT_APPLY)


def has(result: xr.Dataset, topic: str) -> bool:
    return not why_absent(result, topic)


def upgraded(result: xr.Dataset) -> xr.Dataset:
    """A result of release 1.0 or 1.1, with what its readers now count on."""
    if "omitted" in result.attrs:
        return result
    funded, nothing = result["funded"].values, np.zeros(result["pvc"].shape)
    ids, names = result["project"].values.tolist(), result["input"].values.tolist()
    drawn = dict(zip(names, result["inputs"].values.T, strict=True))
    # Each project was paid in full when it was funded.
    orders = (text.split(",") for text in result["projects"].values.tolist())
    costs = np.array([np.isin(ids, order) for order in orders]) * result["project_cost"].values
    factors = [drawn[f"cost:{name}"] * drawn.get(f"late_cost:{name}", 1) for name in ids]
    lacking = {
        "steps": result["projects"].values,
        "project_deadline": np.full(len(ids), np.nan),
        **dict.fromkeys(("project_requires", "project_excludes"), np.zeros((len(ids),) * 2)),
        **dict.fromkeys(PART_NAMES, nothing),
        **{f"nominal_{name}": nothing[:, 0] for name in PART_NAMES},
        "payment_date": funded,
        "payment_amount": costs[:, None] * np.reshape(factors, funded.shape[:0:-1]).T,
        "nominal_payment_date": result["nominal_funded"].values,
        "nominal_payment_amount": costs,
    }
    # A search that ran out of time left no pairs of projects, and no record of why.
    if has(result, "adding") and not has(result, "synergy"):
        lacking["omitted.adding"] = OUT_OF_TIME
    if "part" in result.dims:
        result = result.reindex(part=list(PART_NAMES), fill_value=0.0)
    added = dataset(
        {name: own for name, own in lacking.items() if name not in result}, result.attrs
    )
    return result.assign(added.variables).assign_attrs(added.attrs)
