"""The voice in a rehearsal, where there is no synthesiser."""

import json


def test_a_rehearsal_says_the_familys_words_and_keeps_its_cues_in_time(brainswitch, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    (tmp_path / "sentences.toml").write_text('rest = "--und <b>Pause</b> {0}"')
    steps = ["set voice.enabled true", f"set voice.folder {tmp_path}", "wait 5", "press calibrate", "wait 60"]
    (tmp_path / "script.txt").write_text("\n".join(steps))
    lines = [
        json.loads(line) for line in brainswitch("rehearse", tmp_path / "script.txt", "--json").stdout.splitlines()
    ]
    cues = [line for line in lines if line["event"] == "cue" and line["t"] < 60]
    says = [line for line in lines if line["event"] == "say"]
    assert len(cues) > 3
    for cue in cues:
        imagine, rest = [say for say in says if say["t"] >= cue["t"] - 0.05][:2]
        assert imagine["key"].startswith("imagine")
        assert rest["text"] == "--und <b>Pause</b> {0}"
        assert abs(imagine["t"] - cue["t"]) < 0.05
        assert abs(rest["t"] - cue["t"] - cue["duration_s"]) < 0.05
