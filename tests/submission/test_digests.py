import hashlib
import os

import pytest

from adam.submission import digests
from adam.submission.digests import Digests
from tests.tables import refusal


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(digests, "_READ_BYTES", 2)
    path = tmp_path / "a"
    path.write_bytes(b"first")
    os.utime(path, (1, 1))
    return path


def test_a_file_saved_since_its_start_is_read_again(file):
    with Digests() as found:
        found.start([file])
        assert found.of(file) == (hashlib.sha256(b"first").hexdigest(), 5)
        file.write_bytes(b"later")
        assert found.of(file) == (hashlib.sha256(b"later").hexdigest(), 5)


def test_a_missing_file_is_an_error_only_when_asked_for(file):
    with Digests() as found:
        found.start([file.with_name("absent"), file.parent])
        assert refusal(found.of, file.with_name("absent")).code == "file-access"
