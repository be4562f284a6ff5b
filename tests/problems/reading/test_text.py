import gzip

import pytest

from hullmark.errors import InputError
from hullmark.problems.reading import instance_name, read_text, text

TEXT = "Köln,1\nZürich,2\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, end):
    assert read_text(saved(TEXT.replace("\n", end).encode(encoding))) == TEXT


def test_gzip_is_known_by_its_content(saved):
    assert read_text(saved(gzip.compress(TEXT.encode("utf-16")), "plain.txt")) == TEXT
    assert instance_name("folder/br17.atsp.gz") == "br17"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)), "not a text file"),
        (gzip.compress(TEXT.encode())[:-9], "damaged or cut short"),
        (TEXT.encode("utf-16")[:-1], "UTF-16 that is cut short"),
        (b"\xd0\xcf\x11\xe0", "old or protected Excel"),
        (b"MATLAB 5.0 MAT-file", "writematrix"),
        (b"1" * 1001, "larger than the limit"),
        (gzip.compress(b"1" * 5000), "larger than the limit"),
    ],
    ids=["binary", "cut-gzip", "cut-utf16", "xls", "mat", "large", "large-unpacked"],
)
def test_what_is_not_text(saved, monkeypatch, content, cause):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read_text(saved(content))


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "no such file"), (".", "a folder"), ("a" * 999, "cannot read")]
)
def test_what_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name)
