import shlex

import pytest
from hypothesis import HealthCheck, settings

from stbcore.cli.main import main
from tests.helpers import example_count

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=example_count(30),
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest test goes first, or one worker would still be at it when the other is done."""
    items.sort(key=lambda item: item.name != "test_quick_preset_from_an_empty_folder")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command
