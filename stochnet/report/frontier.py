"""Plans as points of expected saving against risk."""

from stochnet.results.view import View


def frontier_points(view: View) -> list[tuple[str, str, float, float, bool]]:
    """Label, projects, mean saving, saving in the tail, and whether it is on the frontier."""
    result, letters = view.result, {plan.order: plan.letter for plan in view.plans}
    points: list[tuple[str, str, float, float, bool]] = []
    if "frontier_pvc" in result:
        nothing = float((view.lead.data["pvc"] + view.lead.data["saving"]).mean())
        for typed, pvc, downside in zip(
            *(
                result[f"frontier_{name}"].values.tolist()
                for name in ("projects", "pvc", "downside")
            ),
            strict=True,
        ):
            order = typed.replace(",", ", ") or "nothing"
            number = 1 + sum(label not in letters.values() for label, *_ in points)
            points.append(
                (letters.get(order, f"({number})"), order, nothing - pvc, -downside, True)
            )
    for plan in view.plans:
        if plan.projects and plan.letter not in [label for label, *_ in points]:
            figures = view.statistics(plan)
            points.append((plan.letter, plan.order, figures["saving"], -figures["downside"], False))
    return points
