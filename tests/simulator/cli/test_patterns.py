"""Arguments as a Windows shell passes them, with nothing expanded."""

import os
import sys
from types import SimpleNamespace

import pytest
import typer.core
from typer.testing import CliRunner

import simulator
from simulator import cli


def test_plot_expands_a_pattern_to_folders_but_prefers_a_folder_of_that_name(tmp_path, monkeypatch):
    plotted = []
    monkeypatch.setitem(vars(simulator), "plot", lambda folders, *_, **__: plotted.extend(map(str, folders)))
    monkeypatch.chdir(tmp_path)
    for name in ("day2", "day1", "day[1]"):
        (tmp_path / name).mkdir()
    (tmp_path / "days").touch()
    CliRunner().invoke(cli.app, ["plot", "day?", "day[1]", "absent*", "--out", "out.png"], catch_exceptions=False)
    assert plotted == ["day1", "day2", "day[1]", "absent*"]


def test_on_windows_a_pattern_reaches_its_command_whole(tmp_path, monkeypatch):
    def reproduce_rides(trips, **_):
        sys.exit(trips)

    monkeypatch.setitem(vars(simulator), "reproduce_rides", reproduce_rides)
    monkeypatch.chdir(tmp_path)
    for name in ("green.csv", "yellow.csv"):
        (tmp_path / name).touch()
    monkeypatch.setattr(sys, "argv", ["fareflow", "reproduce", "rides", "--trips", "*.csv", "--trips", "~"])
    monkeypatch.setattr(cli, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit) as raised:
        cli.main()
    assert raised.value.code == ["*.csv", os.path.expanduser("~")]  # noqa: PTH111
