"""Small inputs with a known answer, each standing for a kind of file that is easy to misread."""

import json
import re
import shutil
from pathlib import Path

import pytest
from commands import run

CASES = sorted(path.parent for path in Path(__file__).parent.glob("*/case.json"))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_answer_is_right_or_the_user_is_told(folder, tmp_path):
    case = json.loads((folder / "case.json").read_text("utf-8"))
    expected = case["expect"]
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    result = run(*case["args"], "--json")
    if "says" in expected and re.search(expected["says"], result.stderr, re.IGNORECASE):
        return
    assert "key" in expected, f"{case['why']}\n{result.stderr}"
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)[expected["key"]]
    assert found == pytest.approx(expected["value"], rel=1e-4), case["why"]
