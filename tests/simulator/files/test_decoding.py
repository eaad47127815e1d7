import pytest

from simulator.errors import InputError
from simulator.files.decoding import read_text

TEXT = "# Café prices in €\ndate: 2019-10-10\n"
ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_gives_the_same_text(tmp_path, encoding, newline):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path, max_bytes=1000) == TEXT


def test_a_stated_encoding_is_used_unless_the_file_has_a_mark(tmp_path):
    path = tmp_path / "file"
    for saved_as in ("cp1251", "utf-16"):
        path.write_bytes("такси".encode(saved_as))
        assert read_text(path, max_bytes=100, encoding="cp1251") == "такси"


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"x" * 101, None, "limit of 100 bytes"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "binary"),
        ("date".encode("utf-16")[:-1], None, "cut off"),
        (b"caf\xe9", "utf-8", "another encoding"),
        (b"text", "klingon", "not an encoding"),
        (b"text", "base64", "not an encoding"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, encoding, message):
    path = tmp_path / "file"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path, max_bytes=100, encoding=encoding)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent", max_bytes=100)
    with pytest.raises(InputError, match=r"folder|cannot be read"):
        read_text(tmp_path, max_bytes=100)
