"""`stochnet explore`, which serves a page until it is stopped."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.terminal import attended, console, print_json, say
from stochnet.progress import task


@click.command()
@click.option(
    "--plan",
    metavar="IDS",
    help="Start from these ids, a plan's name, or a result's folder. [default: the recommended]",
)
@click.option("--validation", "--samples", type=int, help="Scenarios to draw. [default: 500]")
@options.scenarios
@click.option("--port", type=int, default=0, help="[default: any that is free]")
@click.option("--browser/--no-browser", default=True, help="Open the page. [default: on]")
@options.study
@options.seed
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="For kept plans and reports. [default: the study's own in reports/]",
)
@options.solving
def explore(
    study: str | None,
    overrides: tuple[str, ...],
    plan: str | None,
    port: int,
    browser: bool,
    out: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Try changes to a plan, on a page in your browser."""
    import webbrowser

    with ExitStack() as serving:
        with attended():
            from stochnet.explore.room import Room, default_folder, starting_plan
            from stochnet.explore.server import Server, listening
            from stochnet.io.files import check_writable

            settings, loaded = (
                options.take_settings(given),
                stochnet.load_study(study, overrides=overrides),
            )
            check_writable(folder := out or default_folder(loaded))
            start, listener = (
                starting_plan(loaded, plan, folder),
                serving.enter_context(listening(port)),
            )
            with task("Warming up"):
                explorer = stochnet.Explorer(
                    loaded, start, **options.given(given), settings=settings
                )
                room = Room(serving.enter_context(explorer), folder)
                room.estimate(room.state.question)
            server = Server(room, listener)
        if as_json:
            print_json({"address": server.address, "out": folder})
        else:
            say(
                console(),
                f"Open {server.address}\nKept plans and reports go to {folder}. Ctrl-C stops.",
            )
        if browser:
            webbrowser.open(server.address)
        with suppress(KeyboardInterrupt):
            server.serve_until_stopped()
