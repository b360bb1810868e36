from pathlib import Path

import pytest

from stochnet import InputError
from stochnet.io.files import check_output
from stochnet.io.table_files import TABLE_ENDINGS, write_table


@pytest.mark.parametrize("name", ["flows.dat", "flows_0.5", "flows"])
def test_an_ending_that_names_no_format_is_csv(tmp_path, name):
    check_output(tmp_path / name, TABLE_ENDINGS)
    write_table(tmp_path / name, ["a", "b"], [[1, 2]])
    assert (tmp_path / name).read_text() == "a,b\n1,2\n"


def test_a_figure_with_an_unknown_ending_is_refused():
    with pytest.raises(InputError, match="End the name in"):
        check_output(Path("a.dat"), [".png"])
