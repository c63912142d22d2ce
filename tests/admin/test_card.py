import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from edge.admin.card import card, card_html

DOCS = Path(__file__).parents[2] / "docs"


def test_the_card_is_up_to_date():
    saved = [(DOCS / name).read_text(encoding="utf-8") for name in ("caregiver.md", "caregiver.html")]
    assert saved == [card(), card_html()], "run `make docs`"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium to print")
def test_it_prints_on_one_page(tmp_path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync" + " --no-sandbox" * (os.geteuid() == 0)
    paths = (f"--user-data-dir={tmp_path}", f"--print-to-pdf={tmp_path / 'card.pdf'}", DOCS / "caregiver.html")
    subprocess.run(["chromium", *flags.split(), *paths], check=True, capture_output=True)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "card.pdf").read_bytes())) == 1
