"""What drives a plan's result."""

from collections.abc import Iterator

from stochnet.results.summary import CONVERGED, summary
from stochnet.results.view import View
from stochnet.wording import listed

OUTPUT_NAMES = {"pvc": "PVC", "saving": "the saving"}


def drivers(view: View) -> Iterator[str]:
    found = summary(view.result)
    for output, name in reversed(OUTPUT_NAMES.items()):
        sobol, shapley = found["sobol"][output], found["shapley"][output]
        if sobol is None or shapley is None:
            yield (
                f"{name[0].upper()}{name[1:]} is the same in every scenario, so there is no "
                "spread to explain."
            )
            continue
        family = max(shapley, key=lambda key: shapley[key]["share"])
        top, *others = sorted(sobol, key=lambda key: -sobol[key]["ST"])
        least = sobol[top]["ST"] - sobol[top]["ST_conf"]
        level = [key for key in others if sobol[key]["ST"] + sobol[key]["ST_conf"] > max(least, 0)]
        yield (
            f"By family, {family} has the largest share of the variance in {name}: "
            f"{shapley[family]['share']:.0%}, with the study's correlations. The largest single "
            f"input is {top}, with a total index of {sobol[top]['ST']:.2f} when correlations are "
            f"off{f', about level with {listed(level, 3)}' if level else ''}."
        )
        if loose := [
            key
            for key, index in (sobol | {f"family {k}": v for k, v in shapley.items()}).items()
            if not index["converged"]
        ]:
            yield (
                f"Not converged for {name}: {listed(loose)} (interval wider than "
                f"±{CONVERGED:g}). Raise --samples."
            )
