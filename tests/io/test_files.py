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


@pytest.mark.parametrize(("name", "endings"), [("a.SHP", TABLE_ENDINGS), ("a.dat", [".png"])])
def test_an_ending_that_cannot_be_honoured_is_refused(name, endings):
    with pytest.raises(InputError, match="End the name in"):
        check_output(Path(name), endings)
