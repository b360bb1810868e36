"""What is worth finding out before choosing a plan, from `sensitivity`."""

from typing import Any

from stochnet.model.inputs import family_of, owner_of
from stochnet.report.names import input_heading, input_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.summary import information
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import counted, listed

Found = dict[str, dict[str, float]]


def section(view: View) -> Section:
    found, notes = information(view.result), view.result["value_of_information"].attrs
    ranked = dict(sorted(found.items(), key=lambda item: -item[1]["value"]))
    knowable = {name: own for name, own in ranked.items() if _knowable(name)}
    advice, rough = _advice(view, knowable, notes), notes["traffic_from"] == "surrogate"
    table = TextTable(
        "Value of information",
        ["Known exactly before choosing", "Adds to the mean saving"],
        [[input_heading(view, name), _amount(view, **own)] for name, own in ranked.items()],
        note="± is a 95% margin; ~0 cannot be told from zero. Each includes what it reveals of "
        "correlated inputs, so they do not add up."
        + " Late overruns and yearly shocks cannot in fact be known beforehand."
        * (knowable != ranked)
        + f" Knowing everything would add about {view.money(notes['perfect'], 2)} among the same "
        "plans." * (not rough),
    )
    return Section(
        "What is worth finding out first",
        "How much more you would save on average by learning one thing exactly, and then choosing "
        f"among the {counted(int(notes['plans']), 'leading plan')} found, than by choosing the "
        "best of them now. A real survey or estimate leaves some doubt, and is worth less. Plans "
        "that were not found could add more."
        + " Traffic comes from a surrogate. Direct solves correct each plan's mean and the largest "
        "gains, and the margins include their error." * rough,
        tables=[table],
        screen=[advice],
        printed=[table],
        findings=[advice],
        sheets={"value_of_information": [{"learned": name, **own} for name, own in found.items()]},
        brief=[Answer(Question.CHANGE, advice)],
    )


def _knowable(name: str) -> bool:
    """Late overruns and yearly shocks are, by definition, what shows only later."""
    return name != "late_cost" and family_of(name).per != "year"


def _advice(view: View, ranked: Found, notes: dict[Any, Any]) -> str:
    """On the most valuable family and single cost, and on the families that change nothing."""
    clear = [name for name, own in ranked.items() if own["value"] > own["conf"]]
    families = [name for name in ranked if not owner_of(name)]
    idle = [name for name in families if ranked[name]["value"] == ranked[name]["conf"] == 0]
    family = next((name for name in clear if name in families), None)
    single = next((name for name in clear if name not in families), None)
    # With one project, its cost is the whole family.
    best = [single] if family == "cost" and len(view.project_ids) == 1 else [family, single]
    worth = [(input_name(view, name), _amount(view, **ranked[name])) for name in best if name]
    if worth:
        text = "Knowing {} before choosing is worth up to {}".format(*worth[0])
        text += "".join(f", and {name} alone up to {amount}" for name, amount in worth[1:])
        if idle:
            names = listed([input_name(view, name) for name in idle], 3)
            text += f"; knowing {names} would not change the choice"
    elif most := max((own["value"] + own["conf"] for own in ranked.values()), default=0):
        text = (
            "Nothing is clearly worth finding out before choosing: no one thing that can be known "
            f"is estimated to add over {view.money(most, 2)}"
        )
    else:
        text = "No one thing that you could find out first would change the choice of plan"
    text += " (rough: from a surrogate)" * (notes["traffic_from"] == "surrogate")
    if notes["best_gain"] > notes["best_gain_conf"]:
        other = f"plan {notes['best_steps']}" if notes["best_steps"] else "doing nothing"
        gain = _amount(view, notes["best_gain"], notes["best_gain_conf"])
        text += f". That starts from {other}, which beats this plan by {gain} on average"
    return f"{text}."


def _amount(view: View, value: float, conf: float) -> str:
    if conf == 0:
        return view.money(value)
    return f"{view.money(value) if value > conf else '~0'} ± {view.money(conf, 2)}"
