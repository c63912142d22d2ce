"""The real loop on a virtual clock, behind the real recorder process and its socket."""

import threading
import time

from edge.calibration.presets import published_profile
from edge.control.profile import encode_profile
from edge.service.messages import Begin, Fit, Request, Snapshot, Watch
from edge.service.recorder_link import WorkerLink
from edge.sim.bench import Bench
from tests.processes import status_of, wait_for


class VirtualBox:
    """It runs at `speed` times real time, and `skip_until` as fast as it can. Hold `lock` to touch the bench."""

    def __init__(self, state_dir, config_text=None, **arguments):
        self.state_dir, self.speed, self.lock = state_dir, 1.0, threading.RLock()
        self.extra_status = {}  # for what only another kind of box reports
        self.requests = []
        state_dir.mkdir(exist_ok=True)
        self.bench = Bench(config_text, **arguments)
        self.start_recorder()
        self._send_inline, self.bench.link.send = self.bench.link.send, self._send
        self._receive_inline, self.bench.link.receive = self.bench.link.receive, self._receive
        self._closed = False
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def start_recorder(self):
        self.recorder = WorkerLink(self.state_dir, 1000)
        rate_hz = self.bench.config.amplifier.rate_hz
        self.recorder.send(Begin(rate_hz, "", encode_profile(published_profile(rate_hz))))

    def skip_until(self, done, most_s):
        with self.lock:
            assert self.bench.run_until(done, most_s)

    def call_by_bursts(self):
        with self.lock:
            for _ in range(6):
                self.bench.press("long")
                if self.bench.run_until(lambda: self.bench.box.outputs.calling, 6):
                    return
        raise AssertionError("no call came")

    def __enter__(self):
        wait_for(lambda: status_of(self.state_dir)["samples"])
        return self

    def __exit__(self, *_):
        self._closed = True
        self._thread.join()
        self.bench.close()
        self.recorder.close()

    def _send(self, message):
        if isinstance(message, Snapshot):
            message = Snapshot(message.status | self.extra_status)
        if not isinstance(message, Fit):  # the bench fits, since virtual time waits for nobody
            wait_for(lambda: self.recorder.send(message))
        return self._send_inline(message)

    def _receive(self):
        while heard := self.recorder.receive():
            if isinstance(heard, Request):
                self.requests.append(heard)
            if isinstance(heard, Request | Watch):
                return heard
        return self._receive_inline()

    def _run(self):
        while not self._closed:
            began_s = time.monotonic()
            with self.lock:
                self.bench.run(0.1)
            time.sleep(max(began_s + 0.1 / self.speed - time.monotonic(), 0.0001))
