import errno
from pathlib import Path

import pytest

from simulator.errors import InputError
from simulator.files import storage


@pytest.fixture
def refusals(monkeypatch):
    """Each entry makes one replacement fail, as Windows does while a file is open."""
    left = []
    replace = Path.replace

    def refuse_or_replace(source, target):
        if left:
            raise PermissionError(errno.EACCES, left.pop(), str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_or_replace)
    monkeypatch.setattr(storage, "REPLACE_WAITS_SECONDS", (0, 0))
    return left


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, refusals):
    refusals += ["Access is denied"] * 2
    storage.write_text(tmp_path / "runs.csv", "new")
    assert (tmp_path / "runs.csv").read_text() == "new"


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, refusals):
    (tmp_path / "runs.csv").write_text("old")
    refusals += ["Access is denied"] * 3
    with pytest.raises(PermissionError, match="another program") as raised:
        storage.write_text(tmp_path / "runs.csv", "new")
    assert raised.value.filename == str(tmp_path / "runs.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_checking_a_folder_refuses_an_impossible_name_and_leaves_nothing(tmp_path):
    storage.check_new_folder(tmp_path / "new" / "deeper")
    storage.check_new_folder(tmp_path / "new" / ".." / "beside")
    with pytest.raises(InputError, match="no folder can have that name"):
        storage.check_new_folder(tmp_path / "new" / ("x" * 300))
    assert list(tmp_path.iterdir()) == []


def test_a_folder_under_a_file_or_on_an_absent_drive_is_refused(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is not a writable folder"):
        storage.check_new_folder(tmp_path / "file" / "out")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="no drive"):
        patch.setattr(Path, "exists", lambda path: False)
        storage.check_new_folder(tmp_path / "out")
