"""Which road projects to build, in what order, and what could go wrong.

The names in `__all__` are the public interface. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stochnet.version import __version__ as __version__

if TYPE_CHECKING:
    from stochnet.analyses.assign import assign as assign
    from stochnet.analyses.check import check as check
    from stochnet.analyses.compare import compare as compare
    from stochnet.analyses.evaluate import evaluate as evaluate
    from stochnet.analyses.optimize import optimize as optimize
    from stochnet.analyses.robust import robust as robust
    from stochnet.analyses.sample import sample as sample
    from stochnet.analyses.sensitivity import sensitivity as sensitivity
    from stochnet.analyses.simulate import simulate as simulate
    from stochnet.analyses.sweep import sweep as sweep
    from stochnet.assignment.settings import Settings as Settings
    from stochnet.errors import ComputationError as ComputationError
    from stochnet.errors import InputError as InputError
    from stochnet.evaluation.cache import cache as cache
    from stochnet.io.networks.graphs import to_networkx as to_networkx
    from stochnet.io.networks.graphs import to_tables as to_tables
    from stochnet.io.study_file import load_study as load_study
    from stochnet.io.template import init as init
    from stochnet.model.study import Study as Study
    from stochnet.report.checks import plot_counts as plot_counts
    from stochnet.report.checks import plot_projects as plot_projects
    from stochnet.report.folder import save as save
    from stochnet.report.page import write_report as write_report
    from stochnet.report.sections.congestion import plot_map as plot_map
    from stochnet.report.sections.drivers import plot_sensitivity as plot_sensitivity
    from stochnet.report.sections.failure import plot_failure as plot_failure
    from stochnet.report.sections.failure import plot_switching as plot_switching
    from stochnet.report.sections.frontier import plot_frontier as plot_frontier
    from stochnet.report.sections.risk import plot_savings as plot_savings
    from stochnet.report.sections.rules import plot_paths as plot_paths
    from stochnet.report.sections.saving import plot_travel_cost as plot_travel_cost
    from stochnet.report.sections.schedule import plot_schedule as plot_schedule
    from stochnet.report.sections.search import plot_convergence as plot_convergence
    from stochnet.report.sections.simulation import plot_agreement as plot_agreement
    from stochnet.report.sections.simulation import plot_simulation as plot_simulation
    from stochnet.report.sections.spending import plot_spending as plot_spending
    from stochnet.report.sections.sweep import plot_sweep as plot_sweep
    from stochnet.results.file import load_result as load_result
    from stochnet.results.summary import summary as summary
    from stochnet.search.genetic import Genetic as Genetic
    from stochnet.simulation.settings import Simulation as Simulation

# Each name is imported on first use, so that `stochnet --help` loads no numerical library.
_MODULES = {
    "assign": "analyses.assign",
    "check": "analyses.check",
    "compare": "analyses.compare",
    "evaluate": "analyses.evaluate",
    "optimize": "analyses.optimize",
    "robust": "analyses.robust",
    "sample": "analyses.sample",
    "sensitivity": "analyses.sensitivity",
    "simulate": "analyses.simulate",
    "sweep": "analyses.sweep",
    "Settings": "assignment.settings",
    "ComputationError": "errors",
    "InputError": "errors",
    "cache": "evaluation.cache",
    "to_networkx": "io.networks.graphs",
    "to_tables": "io.networks.graphs",
    "load_study": "io.study_file",
    "init": "io.template",
    "Study": "model.study",
    "plot_counts": "report.checks",
    "plot_projects": "report.checks",
    "save": "report.folder",
    "write_report": "report.page",
    "plot_map": "report.sections.congestion",
    "plot_sensitivity": "report.sections.drivers",
    "plot_failure": "report.sections.failure",
    "plot_switching": "report.sections.failure",
    "plot_frontier": "report.sections.frontier",
    "plot_savings": "report.sections.risk",
    "plot_paths": "report.sections.rules",
    "plot_travel_cost": "report.sections.saving",
    "plot_schedule": "report.sections.schedule",
    "plot_convergence": "report.sections.search",
    "plot_agreement": "report.sections.simulation",
    "plot_simulation": "report.sections.simulation",
    "plot_spending": "report.sections.spending",
    "plot_sweep": "report.sections.sweep",
    "load_result": "results.file",
    "summary": "results.summary",
    "Genetic": "search.genetic",
    "Simulation": "simulation.settings",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'stochnet' has no attribute '{name}'")
    return getattr(import_module(f"stochnet.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
