"""The scenarios on which `robust` chooses its plans."""

import pandas as pd

from stochnet.io.study_file import StudyLike, as_study
from stochnet.progress import log
from stochnet.uncertainty.scenarios import Stream, draw_scenarios, generator


def sample(study: StudyLike = None, *, samples: int = 500, seed: int = 0) -> pd.DataFrame:
    """One row per scenario and one column per input, as `scenarios` arguments take them."""
    study = as_study(study)
    for warning in study.warnings:
        log.warning(warning)
    return pd.DataFrame(
        draw_scenarios(study, samples, generator(seed, Stream.SCENARIOS)),
        columns=list(study.inputs),
    )
