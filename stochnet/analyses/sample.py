"""The scenarios on which `robust` chooses its plans."""

import pandas as pd

from stochnet.io.study_file import StudyLike, as_study
from stochnet.progress import log
from stochnet.uncertainty.sampling import SEARCH_SAMPLES, search_scenarios


def sample(
    study: StudyLike = None, *, samples: int = SEARCH_SAMPLES, seed: int = 0
) -> pd.DataFrame:
    """One row per scenario and one column per input, as `scenarios` arguments take them."""
    study = as_study(study)
    for warning in study.warnings:
        log.warning(warning)
    return pd.DataFrame(search_scenarios(study, samples, seed).values, columns=list(study.inputs))
