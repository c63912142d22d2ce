import os

from edge.remote import folders
from edge.storage.lock import sole_use_of


def test_the_usual_folder_is_the_boxs_or_else_that_of_the_live_that_runs_or_ran_last(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(folders, "SYSTEM_STATE_DIR", tmp_path / "box")
    assert folders.usual_folder().name == "box"
    for name, at_s in (("board", 2000), ("lsl", 1000)):
        (folders.live_home() / name / "recordings").mkdir(parents=True)
        os.utime(folders.live_home() / name / "recordings", (at_s, at_s))
    assert folders.usual_folder().name == "board"
    with sole_use_of(folders.live_home() / "file"):  # it has recorded nothing yet
        assert folders.usual_folder().name == "file"
        (tmp_path / "box").mkdir()
        assert folders.usual_folder().name == "box"
