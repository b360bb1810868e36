"""The commands. Each reads its options, calls one public function and prints what comes back.

Heavy modules are imported inside the commands, so that `--help` is instant.
"""

import atexit
import gc
import os

import click

import stochnet
from stochnet.cli import assign, check, explore, files, studies
from stochnet.cli.terminal import whole_output


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(stochnet.__version__, prog_name="stochnet")
def main() -> None:
    """Which road projects to build, in what order, and what could go wrong.

    STUDY is a study file or its folder. Without one, commands use the bundled example: try
    `stochnet robust`, then `stochnet init my-study`.
    """


for module in (studies, explore, assign, check, files):
    for member in vars(module).values():
        if isinstance(member, click.Command):
            main.add_command(member)


def start() -> None:
    """The entry point of the program, which tunes the process that it owns."""
    # The work runs on threads of its own, which idle threads of the linear algebra would slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries hold a million objects that never die, which every collection would visit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    with whole_output():
        main(prog_name="stochnet", obj=studies.OWN_PROCESS)
