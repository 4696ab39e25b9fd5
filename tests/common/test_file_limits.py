import gzip
import random

import pytest

from common.errors import Refused
from common.reading import source
from common.reading.table import read_table
from tests.common.test_tables_as_saved import SAVED, zipped


def chunks_before_refusal(path, cause, **options):
    chunks = []
    with pytest.raises(Refused, match=cause):
        chunks.extend(source.line_chunks(path, **options))
    return len(chunks)


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as sparse:
        sparse.truncate(source.LARGEST_FILE + 1)
    assert chunks_before_refusal(tmp_path / "big", "larger than the limit of 32 GB") == 0


def test_a_zip_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "zip").write_bytes(zipped(a="a,b\n" * 2**19))
    assert chunks_before_refusal(tmp_path / "zip", "unpacks to more than 1 MB", limit=2**20) == 0


def test_a_gzip_far_smaller_than_its_contents_is_given_up_at_64_mb(tmp_path):
    (tmp_path / "gz").write_bytes(gzip.compress((b"x" * (2**16 - 1) + b"\n") * 2**4) * 100)
    assert chunks_before_refusal(tmp_path / "gz", "unpacks to more than 64 MB") == 64 * 2**20 // source.CHUNK_BYTES


def test_a_gzip_of_blank_lines_is_given_up_after_its_first_megabyte(tmp_path):
    (tmp_path / "gz").write_bytes(gzip.compress(b"\n" * 2**20) * 63)
    assert chunks_before_refusal(tmp_path / "gz", "more than 1,048,676 lines") == 2**20 // source.CHUNK_BYTES


@pytest.mark.parametrize("length", [source.LONGEST_LINE + 1, 5 * 2**20])
def test_a_line_over_the_limit_refuses_the_file_by_its_number(tmp_path, length):
    (tmp_path / "long").write_bytes(b"id\n" + b"x" * source.LONGEST_LINE + b"\n" + b"x" * length + b"\n")
    assert chunks_before_refusal(tmp_path / "long", "line 3 is longer than the limit of 65,536") <= 1


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_a_chunk_ends_changes_nothing(tmp_path, monkeypatch, ending, encoding):
    lines = [f"é{'x' * n}" for n in range(40)]
    (tmp_path / "text").write_bytes(ending.join(lines).encode(encoding))
    for size in range(5, 30):
        monkeypatch.setattr(source, "CHUNK_BYTES", size)
        assert source.read_text(tmp_path / "text", 2**20).splitlines() == lines


def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path):
    pick, outcomes = random.Random(1), set()
    samples = [sample if isinstance(sample, bytes) else sample.encode() for sample in SAVED.values()]
    for _ in range(600):
        content = bytearray(pick.choice(samples))
        for _ in range(pick.choice([1, 3])):
            at = pick.randrange(len(content))
            content[at : at + pick.choice([0, 1, 4])] = pick.choice([b'"', b"\0", b"\r", b",", pick.randbytes(4), b""])
        (tmp_path / "table").write_bytes(content)
        try:
            read_table(tmp_path / "table", ["id"], ["bank_fee", "name"])
            outcomes.add("read")
        except Refused:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
