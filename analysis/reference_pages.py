"""Writes the manual's pages of keys, options and Python names from the code itself."""

import inspect
import json
import re
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

import stochnet
from stochnet.cli.main import main as command_line
from stochnet.io.keys.study import StudyKeys
from stochnet.io.keys.validation import Keys
from stochnet.model.sizes import LIMITS

DOCS = Path(__file__).parent.parent / "docs"
_NOTICE = "<!-- Written by `python -m analysis.reference_pages`. Edit the code, not this page. -->"

_STUDY_FILE = """# The study file

A study is a TOML file. Paths are relative to it. Unknown keys are refused, and all problems are
listed together. Rates are fractions (0.05 for 5%) and times are years. The folder `scenarios/` has
studies to copy. For one run, `--set table.key=value` overrides a key, and
`--set project.ID.key=value` a project's.

This page lists the keys. [Input files](input-files.md), [Projects](projects.md) and
[A full appraisal](appraisal.md) explain them, and [Uncertainty](uncertainty.md) has those of
`[uncertainty]`. A [preset](appraisal.md#presets) may supply a required key."""

_OPTIONS = """# Options

What `stochnet COMMAND --help` prints. [Commands and results](commands.md) says which to use."""

_PYTHON = """# Python API

Only these names, imported from `stochnet` itself, are public. There are examples in
[Commands and results](commands.md#python). Of a `Study`, rely on `name`, `inputs`, `warnings` and
`assumptions`, and on `network` as the argument of `to_networkx` and `to_tables`."""

# An option that this many commands share is listed once.
_SHARED_BY = 3
_WIDTH = 88


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _within(annotation: Any) -> list[Any]:
    return [annotation, *(each for member in get_args(annotation) for each in _within(member))]


def _table_of(field: FieldInfo) -> type[Keys] | None:
    kinds = (each for each in _within(field.annotation) if isinstance(each, type))
    return next((each for each in kinds if issubclass(each, Keys)), None)


def _key_row(name: str, field: FieldInfo) -> list[str]:
    if not field.description:
        raise ValueError(f"The key {name} has no description.")
    default = field.default
    if isinstance(default, list) and len(default) == 1:
        (default,) = default
    if field.is_required():
        shown = "required"
    elif default in (None, "", [], {}) or isinstance(default, Keys):
        shown = ""
    else:
        shown = f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"
    choices = (each for each in _within(field.annotation) if get_origin(each) is Literal)
    words = ", ".join(f"`{word}`" for each in choices for word in get_args(each))
    return [f"`{name}`", shown, field.description + (f" One of {words}." if words else "")]


def key_sections(keys: type[Keys], path: str = "", repeated: bool = False) -> list[str]:
    fields = {field.alias or name: field for name, field in keys.model_fields.items()}
    title = "Top level" if not path else f"`[[{path}]]`" if repeated else f"`[{path}]`"
    rows = [_key_row(name, field) for name, field in fields.items()]
    sections = [f"## {title}", table(["Key", "Default", "Meaning"], rows)]
    for name, field in fields.items():
        if inner := _table_of(field):
            listed = get_origin(field.annotation) is list
            sections += key_sections(inner, f"{path}.{name}".lstrip("."), listed)
    return sections


def study_file_page() -> list[str]:
    limits = [[what, f"{most:,}"] for what, most in LIMITS.items()]
    return [
        _STUDY_FILE,
        *key_sections(StudyKeys),
        "## Limits",
        "A larger study is refused, as is a 1,000-fold change in demand within the horizon.",
        table(["Of", "At most"], limits),
    ]


def _option_rows(command: click.Command) -> list[tuple[str, str]]:
    context = click.Context(command)
    options = (each for each in command.params if isinstance(each, click.Option))
    records = (each.get_help_record(context) for each in options)
    # A bar would end the table's cell.
    return [
        (f"`{flags.replace('|', ', ')}`", " ".join(text.split()))
        for flags, text in filter(None, records)
    ]


def options_page() -> list[str]:
    commands = dict(sorted(command_line.commands.items()))
    users: dict[tuple[str, str], list[str]] = {}
    for name, command in commands.items():
        for row in _option_rows(command):
            users.setdefault(row, []).append(name)
    shared: dict[str, list[list[str]]] = {}
    for row, names in users.items():
        if len(names) >= _SHARED_BY:
            shared.setdefault(", ".join(f"`{name}`" for name in names), []).append([*row])
    page = [_OPTIONS]
    for name, command in commands.items():
        arguments = command.collect_usage_pieces(click.Context(command))
        own = [[*row] for row in _option_rows(command) if len(users[row]) < _SHARED_BY]
        page += [f"## {name}", f"`stochnet {name} {' '.join(arguments)}`"]
        page += [inspect.cleandoc(command.help or "")]
        page += [table(["Option", "Meaning"], own)] if own else []
    page.append("## Shared options")
    for names, rows in shared.items():
        page += [f"For {names}:", table(["Option", "Meaning"], rows)]
    return page


def _call(name: str) -> str:
    """Without annotations, whose text differs between versions of Python and of libraries."""
    signature = inspect.signature(attrgetter(name)(stochnet))
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    lines = [f"stochnet.{name}"]
    for piece in re.split(r"(?<=,)(?= [\w*])", str(inspect.Signature(plain))):
        if len(lines[-1] + piece) > _WIDTH:
            lines.append("   ")
        lines[-1] += piece
    return "\n".join(["```text", *lines, "```"])


def _docstring(name: str) -> str:
    text = inspect.getdoc(attrgetter(name)(stochnet)) or ""
    text = re.sub(r"\n {8}", " ", text)
    text = re.sub(r"(?m)^(Args|Attributes):\n", "", text)
    text = re.sub(r"(?m)^ {4}(\w+): ", r"- `\1`: ", text)
    return re.sub(r"\n {4}", " ", text)


def python_page() -> list[str]:
    figures = [name for name in stochnet.__all__ if name.startswith("plot_")]
    page = [_PYTHON]
    for name in sorted(set(stochnet.__all__) - set(figures), key=lambda n: (n[0].isupper(), n)):
        made_by_users = name != "Study" and not name.endswith("Error")
        page += [f"## `{name}`", *([_call(name)] if made_by_users else []), _docstring(name)]
        for method in ("what_if", "best", "traffic", "report", "scenarios") * (name == "Explorer"):
            page += [_call(f"{name}.{method}"), _docstring(f"{name}.{method}")]
    rows = [
        [
            f"`{name}({', '.join(inspect.signature(getattr(stochnet, name)).parameters)})`",
            " ".join(_docstring(name).split()),
        ]
        for name in figures
    ]
    return [*page, "## Figures", "Each gives a Matplotlib figure.", table(["Call", "Draws"], rows)]


def pages() -> dict[str, str]:
    parts = {
        "study-file.md": study_file_page(),
        "options.md": options_page(),
        "python.md": python_page(),
    }
    return {name: "\n\n".join([*page, _NOTICE]) + "\n" for name, page in parts.items()}


def main() -> None:
    for name, text in pages().items():
        (DOCS / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
