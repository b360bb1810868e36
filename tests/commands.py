"""Runs the command line in this process."""

import json
import shutil

from click.testing import CliRunner
from public_data import ROOT

from stochnet.cli.main import main


def run(*arguments):
    result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
    assert "Traceback" not in result.output
    return result


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def edited_example(folder, *replacements):
    """A copy of the report case, with each (old, new) replaced once in its study file."""
    shutil.copytree(ROOT / "scenarios" / "report-case", folder, dirs_exist_ok=True)
    path = folder / "study.toml"
    text = path.read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, encoding="utf-8")
    return path
