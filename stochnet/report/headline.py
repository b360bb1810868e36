"""The recommendation, what it is worth, and on what grounds."""

from collections.abc import Iterator

from stochnet.report.names import meanings, plan_name
from stochnet.report.rules import rules, worth_of_rules
from stochnet.report.swept import sweep_verdict
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import mean_interval
from stochnet.wording import chance, counted, listed


def headline(view: View) -> list[str]:
    """The recommendation or the plan in hand, for the terminal, where projects go by id."""
    if view.command == "sweep":
        return [sweep_verdict(view)]
    lead, first = view.lead, view.foremost
    action = "build nothing"
    if lead.projects:
        action = (
            f"build project {lead.order}"
            if len(lead.projects) == 1
            else f"build projects {listed(lead.projects, 500)}, in that order"
        )
        action += ", on its conditions" * (len(lead.projects) > 1 and lead.has_conditions)
    if first is not lead:
        opening = f"With no rules, the best plan is to {action}."
    elif view.command in ("robust", "optimize"):
        opening = f"Recommendation: {action}."
    elif len(view.plans) > 1:
        opening = (
            "The cheapest of these "
            f"plans{' by assignment' if view.command == 'simulate' else ''} is to {action}."
        )
    else:
        opening = f"The plan is to {action}."
    if lead.projects:
        opening = f"{opening.removesuffix('.')} ({plan_name(view, lead)})."
    fixed = [opening, *_worth(view, lead), *_grounds(view), *_doubts(view, lead)]
    if first is lead:
        return fixed
    return [
        f"Recommendation: build by these rules, in this order ({plan_name(view, first)}).",
        *(f"  {number}. {text}" for number, text in enumerate(rules(view, first), 1)),
        *_worth(view, first),
        *worth_of_rules(view),
        *_doubts(view, first),
        "",
        *fixed,
    ]


def _worth(view: View, lead: DistinctPlan) -> Iterator[str]:
    figures, saving = view.statistics(lead), mean_interval(lead.data["saving"].values, view.weights)
    verb = "saves" if saving.mean >= 0 else "loses"
    if not lead.projects:
        yield (
            "Doing nothing has a present value of costs (PVC) of "
            f"{view.money(figures['mean'], 5)} in "
            f"{view.scenarios}{', on average' if view.samples > 1 else ''}."
        )
    elif view.samples == 1:
        yield (
            f"In {view.scenarios} it {verb} {view.money(abs(saving.mean))} against doing "
            f"nothing, with a present value of costs (PVC) of {view.money(figures['mean'], 5)}."
        )
    elif view.few_futures:
        yield (
            f"Over {view.scenarios} it {verb} {view.money(abs(saving.mean))} on average "
            "against doing nothing."
        )
    else:
        losses = figures["loss_probability"]
        span = saving.unsigned
        low, high = (view.money(figures["npv"][name]) for name in ("p10", "p90"))
        yield (
            f"Over {view.scenarios} it {verb} an estimated {view.money(span.mean)} on average "
            f"against doing nothing (95% interval of that average: {view.interval(span)})."
        )
        yield (
            f"Eight scenarios in ten give a saving between {low} and {high}, and it does worse "
            f"than nothing in {chance(losses) if losses else 'none'}."
        )


def _doubts(view: View, plan: DistinctPlan) -> Iterator[str]:
    """The numerical error where it counts beside that of sampling, and the plans that tie."""
    error, saving = (
        view.numerical_error(plan),
        mean_interval(plan.data["saving"].values, view.weights),
    )
    sampling = saving.high - saving.mean if view.result.attrs["sample_source"] == "fresh" else 0
    if error > max(0.1 * sampling, 1e-3 * abs(saving.mean)):
        yield f"Its saving has a numerical error of up to {view.money(error, 2)}."
    tied = [
        plan_name(view, second if first is plan else first)
        for first, second in view.ties()
        if first is plan or second is plan
    ]
    if tied:
        yield f"Within the errors, it cannot be told apart from {listed(tied)}."


def _grounds(view: View) -> Iterator[str]:
    if view.command == "robust":
        allowed = " that build all that is mandatory" * bool(view.result["project_mandatory"].any())
        kind = "without rules that were " * (view.has("adapting"))
        merit = meanings(view)[view.result.attrs["lead_plan"]]
        yield f"Of the plans {kind}tried{allowed}, it {merit}."
        if view.result.attrs["sample_source"] == "given":
            yield (
                "The study has no [uncertainty], so these are the scenarios that plans were "
                "chosen on, which flatters them."
            )
    if view.command == "optimize":
        count = counted(int(view.result["plans_evaluated"]), "plan")
        proven = bool(view.result["proven_optimal"])
        yield (
            f"It is the best of all {count} allowed."
            if proven
            else f"It is the best of {count} priced by the search, which does not prove it optimal."
        )
    if view.command in ("robust", "optimize"):
        ranking = view.named("benefit-cost")
        gain = view.widened(view.difference(view.lead, ranking)[0], view.lead, ranking)
        if "benefit-cost" in view.lead.names:
            yield "Ranking projects by benefit-cost ratio gives the same plan."
        else:
            yield (
                f"It costs {view.money(abs(gain.mean))} {'less' if gain.mean >= 0 else 'more'} "
                f"than ranking projects by benefit-cost ratio"
                f"{view.margin(gain.unsigned)}."
            )
