"""report.html: one file, drawn from a result alone."""

import io
import os
import re
import warnings
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from stochnet.io.files import write_text
from stochnet.report.brief import brief
from stochnet.report.provenance import accuracy, inputs_table, limits, premises
from stochnet.report.section import Plot
from stochnet.report.sections import sections
from stochnet.results.file import load_result
from stochnet.results.view import View
from stochnet.wording import printable


def write_report(result: xr.Dataset | str | os.PathLike[str], path: str | os.PathLike[str]) -> Path:
    """Draw a result, or a result.nc, as one HTML file that needs no network."""
    write_text(
        Path(path), page_text(result if isinstance(result, xr.Dataset) else load_result(result))
    )
    return Path(path)


def templates(*folders: Path) -> jinja2.Environment:
    """The report's, and those in these folders."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(__file__).with_name("templates"), *folders]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def page_text(result: xr.Dataset) -> str:
    view = View(result)
    topics = sections(view)
    return (
        templates()
        .get_template("page.html")
        .render(
            attributes=view.result.attrs,
            brief=brief(view, topics),
            limits=limits(view),
            accuracy=accuracy(view),
            sections=[section for section in topics if section.title],
            draw=lambda plot: _svg(plot, view.result),
            options=_in_words(view.options),
            premises=premises(view),
            inputs=inputs_table(view),
            **{name: view.attribute(name) for name in ("warnings", "assumptions", "input_hashes")},
        )
    )


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        given = {key: each for key, each in value.items() if each not in (None, [])}
        return "; ".join(
            f"{key} ({_in_words(each)})" if isinstance(each, dict) else f"{key} {_in_words(each)}"
            for key, each in given.items()
        )
    if isinstance(value, list):
        return ", ".join(map(_in_words, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _svg(plot: Plot, result: xr.Dataset) -> str:
    import matplotlib  # Slow to import.
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    drawing = io.StringIO()
    # Text stays text, so the browser supplies any glyph that matplotlib's font lacks.
    settings: dict = {"svg.fonttype": "none", "svg.hashsalt": plot.__name__, "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = plot(result)
        figure.set_dpi(200)
        # Unlike savefig, this draws the figure once.
        FigureCanvasSVG(figure).print_svg(
            drawing, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = drawing.getvalue()
    # Group ids would repeat from figure to figure, and the rule for * would style the whole page.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return re.sub(r"\n\s+", "\n", re.sub(r"<style.*?</style>", "", svg, count=1))
