import codecs
import gzip

import pytest

from bnb import InputError
from problems.files.text import decode, in_file, read_bytes, read_text

TEXT = "# Brücke, 3 m²\nyoung = 2e11\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
def test_every_way_of_saving_gives_the_same_text(encoding, newline):
    assert decode(TEXT.replace("\n", newline).encode(encoding)) == TEXT


@pytest.mark.parametrize("content", [b"PK\x03\x04\0\0", codecs.BOM_UTF16_LE + b"a"])
def test_other_data_is_refused(content):
    with pytest.raises(InputError, match="text"):
        decode(content)


def test_gzip_is_unpacked_only_up_to_the_limit(tmp_path):
    path = tmp_path / "model.gz"
    path.write_bytes(gzip.compress(b"0" * 3_000_000))
    assert len(read_bytes(path)) == 3_000_000
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_bytes(path, 1_000_000)


def test_gzip_that_is_cut_short_is_refused(tmp_path):
    path = tmp_path / "model.gz"
    path.write_bytes(gzip.compress(TEXT.encode())[:-9])
    with pytest.raises(InputError, match="cut short"):
        read_text(path)


def test_a_file_is_named_once():
    with pytest.raises(InputError, match=r"^a\.toml: is odd$"), in_file("a.toml"), in_file("a.toml"):
        raise InputError("is odd")
