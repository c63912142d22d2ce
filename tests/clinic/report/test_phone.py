"""Both pages in Debian's chromium."""

import shutil

import pytest

from edge.dsp.words import from_microvolts
from tests.clinic.decoding.caps import Take
from tests.clinic.files.writers import eeg_uv, record
from tests.clinic.report.test_therapy import LOG

MEASURE = """() => {
  const shown = [...document.querySelectorAll("svg text, td")].filter(e => e.getClientRects().length);
  const px = e => parseFloat(getComputedStyle(e).fontSize) * (e.getScreenCTM?.().a ?? 1);
  return [Math.max(...shown.map(e => e.getBoundingClientRect().right)), Math.min(...shown.map(px))];
}"""


def test_nothing_is_off_the_screen_or_too_small_to_read(brainswitch, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs a browser: apt install chromium")
    record(tmp_path / "state", from_microvolts(eeg_uv(130)), [*LOG, (125, "practice", {"separation": 0.7})])
    brainswitch("report", tmp_path / "state", "--out", tmp_path / "report.html")
    cap = Take(0, ["go"] * 12, channels=("C3", "Cz", "C4")).rhythm("go", "Cz").write(tmp_path / "a.edf")
    brainswitch("screen", cap, "--cue", "go", "--page", tmp_path / "screening.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(viewport={"width": 360, "height": 740})
        for name in ("report.html", "screening.html"):
            page.goto((tmp_path / name).as_uri())
            rightmost_px, smallest_px = page.evaluate(MEASURE)
            assert rightmost_px <= 360, name
            assert smallest_px >= 9.5, name
