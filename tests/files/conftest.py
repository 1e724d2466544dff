import pytest

from trep.files import forms, reader, tables
from trep.files.scenario import read_scenario


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def notes():
    return []


@pytest.fixture
def game(save, notes):
    def game(endorsements, outcomes=None, stakes=None, drop_negative=False):
        return read_scenario(
            save(endorsements),
            outcomes and save(outcomes, "outcomes.csv"),
            stakes and save(stakes, "stakes.csv"),
            drop_negative=drop_negative,
            note=notes.append,
        )

    return game


@pytest.fixture
def endorsements(save, notes):
    """The weights that a file's content gives, by user and target."""

    def endorsements(content):
        table = reader.read_table(save(content), forms.ENDORSEMENTS, note=notes.append)
        return tables.vectors_in(table, drop_negative=False)

    return endorsements
