"""The 60 assignment values of the source report's Table 4, beside those of the rebuilt case."""

import stochnet
from analysis.published import table_4
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.simulation.second_opinion import assigned_travel_costs, exact_schedules
from stochnet.uncertainty.statistics import rank_correlation


def main() -> None:
    published, study = table_4("assignment"), stochnet.load_study()
    with open_appraiser(study) as appraiser:
        ours = assigned_travel_costs(
            appraiser.equilibria,
            exact_schedules(appraiser, map(study.rules.parse, published.index)),
            list(published),
        )
    errors = ours / published.values - 1
    print(f"{'demand':>6} {'plan':12} {'report':>9} {'stochnet':>9} {'difference':>10}  ($100M)")
    for column, level in enumerate(published):
        for row, plan in enumerate(published.index):
            theirs = published.values[row, column]
            print(
                f"{level:6.0%} {plan:12} {theirs / 1e8:9.4f} {ours[row, column] / 1e8:9.4f} "
                f"{errors[row, column]:+10.2%}"
            )
        print(
            f"{level:6.0%} Spearman "
            f"{rank_correlation(ours[:, column], published[level].values):.2f}\n"
        )
    print(f"Differences run from {errors.min():+.2%} to {errors.max():+.2%}.")


if __name__ == "__main__":
    main()
