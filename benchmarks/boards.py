"""Bursts heard and false switches on emulated radio boards that lose packets. All the EEG is synthetic.

Run it from the project's root: python -m benchmarks.boards [SEEDS]
"""

import sys

from tests.live.radio import BURSTS, listen
from tests.live.scripted import BOARDS

CONDITIONS = ((0.0, 0), (0.01, 0), (0.01, 300), (0.02, 300))  # the share of packets lost, and the hum's peak in µV


def main(seeds: int) -> None:
    print(f"{'board':<22}{'lost':>5}{'hum µV':>8}{'heard':>9}{'false':>7}{'in fault':>10}")
    for board in BOARDS:
        for loss, hum_uv in CONDITIONS:
            runs = [listen(board, loss, hum_uv, seed) for seed in range(200, 200 + seeds)]
            heard = f"{sum(run.heard for run in runs)}/{BURSTS * seeds}"
            false, in_fault = sum(run.false for run in runs), sum(run.fault_share for run in runs) / seeds
            print(f"{board:<22}{loss:>5.0%}{hum_uv:>8}{heard:>9}{false:>7}{in_fault:>10.1%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
