"""Whether simulation agrees with assignment."""

from collections.abc import Iterator

from stochnet.report.findings.headline import within
from stochnet.results.agreement import agreement_by_level, refinement
from stochnet.results.statistics import Estimate
from stochnet.results.view import View
from stochnet.wording import counted


def simulation(view: View) -> Iterator[str]:
    levels = agreement_by_level(view.result)
    if "refined_objective" in view.result:
        found = refinement(view.result)
        count, gain = view.result.sizes["simulated_plan"], Estimate(**found["gain"])
        yield (
            f"Simulating the best {counted(count, 'plan')} in the nominal scenario: "
            + {
                "stands": "the choice stands.",
                "undecided": (
                    "none clearly beats the choice, so it stands, but noise hides some "
                    "differences. More --seeds may tell."
                ),
                "overturned": (
                    f"the choice does not stand. Plan {found['preferred'] or 'do-nothing'} does "
                    f"better by {view.money(gain.mean)}{within(view, gain)}."
                ),
            }[found["verdict"]]
        )
    else:
        for level in levels:
            hidden, pairs, where = (
                level["pairs_hidden_by_noise"],
                level["pairs"],
                f"At {level['level']:.0%} of demand",
            )
            if hidden == pairs > 0:
                yield (
                    f"{where}, noise hides every difference between the plans, so simulation "
                    "does not rank them. Use more --seeds."
                )
            elif hidden:
                yield (
                    f"{where}, noise hides the difference in {hidden} of {pairs} pairs of plans, "
                    "so their order is left open. On mean costs, Spearman's coefficient is "
                    f"{level['spearman']:.2f}."
                )
            elif pairs:
                same = level["squared_rank_differences"] == 0
                manner = "as assignment does" if same else "differently from assignment"
                yield (
                    f"{where}, simulation ranks the plans {manner} (Spearman "
                    f"{level['spearman']:.2f})."
                )
    plans = [plan for level in levels for plan in level["plans"].values()]
    unfinished, teleports, unsteady = (
        sum(plan[key] for plan in plans) for key in ("unfinished", "teleports", "unsteady")
    )
    if unfinished or teleports or unsteady:
        yield (
            "Totals marked ≥ are lower bounds: behind them lie "
            f"{counted(unfinished, 'unfinished trip')}, "
            f"{counted(teleports, 'teleport')} and {counted(unsteady, 'run')} with no steady state."
        )
    else:
        yield (
            "Every simulated trip finished, with no teleports, and every run reached a steady "
            "state."
        )
