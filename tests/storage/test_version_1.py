"""Files as version 1 wrote them. Every later release must read them: add fixtures, and never edit these."""

import sqlite3
from contextlib import closing

from edge.control.values import Event
from edge.dsp.words import UNTRUSTED
from edge.storage.profiles import ProfileStore
from tests.storage.helpers import export, newest, record

PART = """
PRAGMA page_size = 4096;
PRAGMA user_version = 1;
CREATE TABLE header (sample INTEGER, data BLOB, crc INTEGER);
CREATE TABLE samples (sample INTEGER, data BLOB, crc INTEGER);
CREATE TABLE events (sample INTEGER, data BLOB, crc INTEGER);
INSERT INTO header VALUES (0, CAST('{"rate_hz":250,"config":"version = 1","profile":"{}"}' AS BLOB), 3651943578);
INSERT INTO samples VALUES (0, X'01000000feffffff', 1175850061), (3, X'03000004', 429096808);
INSERT INTO events VALUES (1, CAST('{"kind":"short","details":{"acted":true}}' AS BLOB), 557757488);
"""

PROFILE = """
{"version": 1, "sha256": "56029287f9bd143a1b11ad416d27acd78ce85290233a1e5c99915ea95e675eec", "profile":
{"version":1, "rate_hz":250, "verdict":"published", "reason":"Published.", "pattern":"rise", "band_hz":[15.0, 19.0],
"quality":null, "stimulation_hz":null, "kernel":{"frame_samples":10, "window_frames":25, "unit_mdb":-69034,
"leak":16567706, "notches":[[-10368890, -10114628, 15954407], [-2106900, -2055236, 15954407], [0, 0, 15954407]],
"bands":[{"hz":[15.0, 19.0], "sections":[[724944, -30048870, 15713742], [844240, -28934263, 15538737]],
"rest_mdb":0, "weight":4096, "lead_weight":0, "flank_mdb":300000, "ceiling_mdb":300000, "floor_mdb":-300000}],
"bridge_samples":2, "frozen_samples":15, "settle_frames":50, "hold_frames":0, "lead_frames":1, "lead_gap_frames":0,
"track_step_mdb":0, "track_limit_mdb":0}, "switch":{"threshold_mdb":20000, "release_mdb":18000, "short_frames":3,
"long_frames":0, "refractory_frames":75, "rearm_frames":12, "dip_frames":0, "area_mdb":0, "cap_mdb":300000}}
}
"""


def test_a_recording(tmp_path):
    (folder := tmp_path / "recordings/000007").mkdir(parents=True)
    with closing(sqlite3.connect(folder / "000000.sqlite")) as database:
        database.executescript(PART)
    recording = newest(tmp_path)
    assert (recording.number, recording.rate_hz, recording.config_text) == (7, 250, "version = 1")
    assert recording.words().tolist() == [1, -2, UNTRUSTED - 2, UNTRUSTED + 3]
    assert recording.events() == [Event(1, "short", {"acted": True})]
    assert recording.problems == []
    assert "recordings/000007.bdf" in export(tmp_path)


def test_a_profile(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/000003.json").write_text(PROFILE)
    profile = ProfileStore(tmp_path).get(3)
    assert (profile.rate_hz, profile.band_hz, profile.switch.threshold_mdb) == (250, (15, 19), 20_000)


def test_the_counter(tmp_path):
    (tmp_path / "last-recording").write_text("41\n")
    record(tmp_path, [])
    assert newest(tmp_path).number == 42
