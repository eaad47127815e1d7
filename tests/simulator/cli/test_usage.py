import pytest
from typer.testing import CliRunner

from simulator.cli import app


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("compare --help", 0, "--replications N"),
        ("run", 2, "Missing argument"),
        ("fit trips.csv", 2, "Missing option '--out'"),
        ("compare small --replications many", 2, "Invalid value"),
    ],
)
def test_help_and_usage_errors(arguments, status, message):
    result = CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert result.exit_code == status
    assert message in result.output
