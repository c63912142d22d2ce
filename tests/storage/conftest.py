import pytest


@pytest.fixture
def small_parts(monkeypatch):
    """Half a minute of samples then fills a part."""
    monkeypatch.setattr("edge.storage.recorder.PART_BYTES", 48_000)
