import csv
import os

import pytest

from trep.files.tables import read_stakes
from trep.files.writing import write_table, write_text


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_in_any_locale(tmp_path, separator):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "a;=1+1", "a\t=1", "#1", "'=kept", "Zoë"]
    path = tmp_path / "stakes.csv"
    write_table(path, ["user", "stake"], [(name, 1) for name in names])
    cells = [cell for row in csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert list(read_stakes(path)) == names


def test_numbers_stay_numbers(tmp_path):
    write_table(tmp_path / "gains.csv", ["gain"], [[-1.5], [-2e-9]])
    assert (tmp_path / "gains.csv").read_text().split() == ["gain", "-1.5", "-2e-09"]


def test_a_failed_write_leaves_the_old_file(save, tmp_path):
    path = save("old")
    with pytest.raises(UnicodeError):
        write_text(path, "new \ud800")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_survive(save, tmp_path):
    path, link = save("old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"tree\.json"):
        write_text(tmp_path / "absent" / "tree.json", "{}")
