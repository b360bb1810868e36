import pandas as pd
import pytest
from small_studies import project, small_study

import stochnet

HOSTILE = "Main </script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="session")
def study():
    """100 a year pays for one project a year. The bridge closes after two and a half."""
    projects = [
        project("bridge", duration=0.25, prevents=["closure"], links=[1], name="Bridge"),
        project("fast", duration=0.25, time=0.5, links=[2], name=HOSTILE),
        project("must", duration=0.25, links=[2], time=0.9, mandatory=True, deadline=3.2),
        project("next", duration=0.25, links=[2], time=0.99, requires=["fast"], funds=["grant"]),
    ]
    return small_study(
        [(1, 2, 10, 1000, 0), (2, 3, 30, 1000, 0)],
        [(1, 3, 10)],
        projects,
        event=[{"id": "closure", "links": [1], "time": 4, "start": 2.5}],
        fund=[{"name": "grant", "initial": 100}],
        limit=[{"name": "thrift", "measure": "spending", "max": 350}],
        uncertainty={"growth": {"dist": "uniform", "min": -0.01, "max": 0.01}},
        plans={"Mayor's": "must"},
    )


@pytest.fixture(scope="session")
def explorer(study, own_cache):
    futures = pd.DataFrame({"name": ["Lean", "Rich"], "budget": [0.5, 2]})
    with stochnet.Explorer(study, "bridge,fast,must", validation=40, scenarios=futures) as own:
        # Any compiling is done here, and not while a browser waits.
        own.what_if()
        yield own
