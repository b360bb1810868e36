"""The recommendation, what it is worth, and on what grounds."""

from collections.abc import Iterator
from functools import partial

from stochnet.report.names import meanings, own_choice, plan_name
from stochnet.report.swept import sweep_verdict
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import mean_interval
from stochnet.wording import chance, listed, sentence


def verdict(view: View) -> str:
    """The first sentence of the page and of the terminal."""
    if view.command == "sweep":
        return sweep_verdict(view)
    lead, candidates = view.lead, len(view.project_ids)
    built = len(lead.projects)
    share = f"{built} of the {candidates} candidate projects" if built else "nothing"
    if built == candidates > 0:
        share = {1: "the one project", 2: "both projects"}.get(built, f"all {built} projects")
    if lead.may_skip and built > 1:
        share = f"up to {share if built < candidates else f'{built} projects'}"
    share += ", by its rules" * lead.has_conditions
    if view.searched:
        opening = f"You chose the plan “{own}”" if (own := own_choice(view)) else "Recommendation"
        return f"{opening}: build {share.replace('its rules', 'the rules below')}."
    name = sentence(plan_name(view, lead))
    opening = f"{name} builds {share}." if built else "The plan builds nothing."
    if len(view.plans) == 1:
        return opening
    rival = min((plan for plan in view.plans if plan is not lead), key=partial(_mean_pvc, view))
    gain, other = view.difference(lead, rival)[0].mean, plan_name(view, rival)
    if rival in tied_with(view, lead):
        return f"{name}, described here, and {other} cannot be told apart."
    how = " on average" * (view.samples > 1) + " by assignment" * (view.command == "simulate")
    if gain < 0:
        return f"{opening} It costs {view.money(-gain)} more than {other}{how}."
    best = " is the best" if len(view.plans) > 2 else " is the better"
    return f"{name}{best}: it costs {view.money(gain)} less than {other}{how}."


def _mean_pvc(view: View, plan: DistinctPlan) -> float:
    return float(view.mean(plan.data["pvc"]))


def tied_with(view: View, plan: DistinctPlan) -> list[DistinctPlan]:
    return [one if other is plan else other for one, other in view.ties() if plan in (one, other)]


def headline(view: View) -> list[str]:
    """What the plan is worth, for the terminal."""
    lead = view.lead
    return (
        [] if view.command == "sweep" else [" ".join([*_worth(view, lead), *_doubts(view, lead)])]
    )


def _worth(view: View, lead: DistinctPlan) -> Iterator[str]:
    figures, saving = view.statistics(lead), mean_interval(lead.data["saving"].values, view.weights)
    outcome = f"{'saves' if saving.mean >= 0 else 'loses'} {view.money(abs(saving.mean))}"
    name = "it" if view.searched or len(view.plans) == 1 else plan_name(view, lead)
    if not lead.projects:
        yield (
            f"Doing nothing has a present value of costs (PVC) of {view.money(figures['mean'], 5)} "
            f"in {view.scenarios}{', on average' * (view.samples > 1)}."
        )
    elif view.samples == 1:
        yield f"In {view.scenarios} {name} {outcome} against doing nothing, in present value."
    else:
        yield f"Over {view.scenarios} {name} {outcome} on average against doing nothing."
    if lead.projects and view.has_range:
        low, high = (view.money(figures["npv"][end]) for end in ("p10", "p90"))
        losses = chance(figures["loss_probability"]) if figures["loss_probability"] else "none"
        yield (
            f"The saving is between {low} and {high} in eight scenarios in ten, and it loses money "
            f"in {losses}."
        )
    if view.command == "robust" and view.result.attrs["sample_source"] == "given":
        yield "The plans were chosen on these same scenarios, which flatters them."


def _doubts(view: View, plan: DistinctPlan) -> Iterator[str]:
    """The numerical error where it counts beside that of sampling, and the plans that tie."""
    error, saving = (
        view.numerical_error(plan),
        mean_interval(plan.data["saving"].values, view.weights),
    )
    sampling = saving.high - saving.mean if view.result.attrs["sample_source"] == "fresh" else 0
    if error > max(0.1 * sampling, 1e-3 * abs(saving.mean)):
        yield f"Its saving has a numerical error of up to {view.money(error, 2)}."
    # What rules add has a line of its own.
    tied = [plan_name(view, each) for each in tied_with(view, plan) if not each.has_conditions]
    if tied and view.searched:
        yield f"Its mean cannot be told apart from that of {listed(tied, 3)}."


def grounds(view: View) -> Iterator[str]:
    """Why a search recommends the plan, and what that gains over the usual practice."""
    name, ranking = view.result.attrs["lead_plan"], view.named("benefit-cost")
    subject = sentence(plan_name(view, view.lead))
    if name in view.options.get("objectives", ()):
        allowed = ", with all that is mandatory" * bool(view.result["project_mandatory"].any())
        merit = meanings(view)[name].replace("scenario", "future")
        yield f"{subject} was chosen for {merit}{allowed}."
        subject = "It"
    if ranking is view.lead:
        yield "Ranking projects by benefit-cost ratio gives the same plan."
    else:
        gain = view.widened(view.difference(view.lead, ranking)[0], view.lead, ranking)
        yield (
            f"{subject} saves {view.money(abs(gain.mean))} {'more' if gain.mean >= 0 else 'less'} "
            f"than ranking projects by benefit-cost ratio{view.margin(gain.unsigned)}."
        )
