"""Sample to page, and the page's memory over an hour of synthetic EEG. Exits with 1 if a target is missed.

Needs Debian's chromium and openssh-server. Run it from the repository's root: `python -m benchmarks.page`.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from tests.processes import recorder_of, status_of, wait_for
from tests.remote.page_command import page_command
from tests.remote.sshd import ssh_server
from tests.remote.virtual_box import VirtualBox

PARTS = ("delay", "memory")
MOST_DELAY_MS = 150
MOST_GROWTH_MB = 5
WATCHED_S = 30
SPEED = 20
MINUTES = (15, 30, 45, 60)  # the recorder's ten minutes of samples for a fit are full by the first
WINDOW = {"width": 1280, "height": 760}

# `run --simulate`, noting when each sample came: a tick takes a block of them, of which the last is new.
STAMPED_BOX = """
import atexit, json, sys, time
from edge.cli.main import main
from edge.service.loop.journal import Journal
stamps, add, path = {}, Journal.add, sys.argv.pop(1)
def stamped(self, words):
    now_s = time.time()
    stamps.update((self.samples + n, now_s - (len(words) - 1 - n) / 250) for n in range(len(words)))
    add(self, words)
Journal.add = stamped
atexit.register(lambda: open(path, "w").write(json.dumps(list(stamps.items()))))
main()
"""
# Runs after the page's own drawing in each frame, and notes the time and the samples drawn so far.
WATCH_FRAMES = """async (seconds) => {
  const { state } = await import("./page.js"), frames = [], end = Date.now() + 1000 * seconds;
  while (Date.now() < end) {
    await new Promise(requestAnimationFrame);
    const last = state.eeg.at(-1);
    frames.push([Date.now() / 1000, Math.round(last.t * state.rateHz) + last.uv.length]);
  }
  return frames;
}"""


def open_page(browser: Browser, link: str) -> Page:
    page = browser.new_page(viewport=WINDOW)
    page.goto(link)
    page.locator("body:not(.lost)").wait_for()
    page.wait_for_timeout(2000)
    return page


def delays_ms(browser: Browser, folder: Path, over_ssh: bool) -> tuple[np.ndarray, float]:
    """For every sample, from the loop to the end of the first frame that drew it; and frames a second."""
    state_dir, stamps = folder / "state", folder / "stamps.json"
    command = [sys.executable, "-c", STAMPED_BOX, stamps, "run", "--simulate", "--state-dir", state_dir]
    with contextlib.ExitStack() as stack:
        box = stack.enter_context(subprocess.Popen(command))
        stack.callback(box.terminate)
        wait_for(lambda: status_of(state_dir)["samples"])
        path = stack.enter_context(ssh_server(folder)) if over_ssh else None
        _, link = stack.enter_context(page_command(state_dir, *["--ssh", "box"] * over_ssh, path=path))
        with contextlib.closing(open_page(browser, link)) as page:
            drawn_s, drawn = np.array(page.evaluate(WATCH_FRAMES, WATCHED_S)).T
    samples, taken_s = np.array(json.loads(stamps.read_text())).T
    watched = (samples >= drawn[0]) & (samples < drawn[-1])
    first_frames = np.searchsorted(drawn, samples[watched], side="right")
    return 1000 * (drawn_s[first_frames] - taken_s[watched]), len(drawn) / WATCHED_S


def resident_mb(pid: int) -> float:
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1000


def memory_mb(browser: Browser, state_dir: Path) -> dict[str, list[float]]:
    """The real loop on a virtual clock feeds the real recorder, server and browser, faster than real time."""
    found: dict[str, list[float]] = {"recorder": [], "page server": [], "script heap": []}
    with VirtualBox(state_dir) as box, page_command(state_dir) as (server, link):
        page = open_page(browser, link)
        tools = page.context.new_cdp_session(page)
        box.speed, began_s = SPEED, time.monotonic()
        for minutes in MINUTES:
            while box.bench.now_s < 60 * minutes:
                page.wait_for_timeout(200)
            page.locator("body:not(.lost)").wait_for()
            tools.send("HeapProfiler.collectGarbage")
            found["recorder"].append(resident_mb(recorder_of(os.getpid())))
            found["page server"].append(resident_mb(server.pid))
            found["script heap"].append(tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6)
            print(f"  {minutes} min: {tools.send('Memory.getDOMCounters')['nodes']} nodes in the page", flush=True)
        print(f"  The hour took {time.monotonic() - began_s:.0f} s.")
    return found


def main() -> int:
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("This needs a browser: apt install chromium openssh-server")
    parts, met = sys.argv[1:] or PARTS, True
    if not set(parts) <= set(PARTS):
        raise SystemExit(f"Give any of {', '.join(PARTS)}, or nothing for both.")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        for over_ssh in (False, True) if "delay" in parts else ():
            with tempfile.TemporaryDirectory() as folder:
                delays, frames_hz = delays_ms(browser, Path(folder), over_ssh)
            median, most, worst = np.percentile(delays, (50, 99, 100))
            met &= most < MOST_DELAY_MS
            print(
                f"Sample to page, {'over SSH' if over_ssh else 'local'}: median {median:.0f} ms, 99% within {most:.0f} "
                f"(target {MOST_DELAY_MS}), worst {worst:.0f}; {frames_hz:.0f} frames a second"
            )
        if "memory" in parts:
            with tempfile.TemporaryDirectory() as folder:
                for name, sizes in memory_mb(browser, Path(folder)).items():
                    met &= max(sizes) - sizes[0] < MOST_GROWTH_MB
                    print(f"MB of the {name} at {MINUTES} min: {', '.join(f'{size:.1f}' for size in sizes)}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
