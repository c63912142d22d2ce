import json
import os
import sys

from tests.system import roots
from tests.system.roots import CHECKOUT, run


def test_the_kernel_gives_the_same_bits_on_64_bit_arm(tmp_path):
    root = roots.arm_root()
    run("nice", sys.executable, "-m", "edge", "demo", "--state-dir", tmp_path / "state")
    script = (CHECKOUT / "tests/system/kernel_bits.py", tmp_path / "state")
    here = json.loads(run(sys.executable, *script))
    environment = {
        "PATH": os.environ["PATH"],
        "PYTHONHOME": str(root / "usr"),
        "PYTHONPATH": f"{CHECKOUT}:{roots.arm_site_packages(root)}",
        "NUMBA_CACHE_DIR": str(tmp_path / "numba"),
        "NUMBA_CPU_NAME": "cortex-a72",  # a Pi 4's; an older qemu shows the host's /proc/cpuinfo
        "NUMBA_CPU_FEATURES": "",
        "OPENBLAS_NUM_THREADS": "1",
    }
    qemu = ("nice", "qemu-aarch64-static", "-cpu", "cortex-a72", "-L", root)
    there = json.loads(run(*qemu, root / "usr/bin/python3", *script, env=environment))
    assert there == {"machine": "aarch64", "results": here["results"]}
    assert {"published", "good"} <= {result["verdict"] for result in here["results"]}
    assert any(result["decisions"] for result in here["results"] if result["verdict"] == "good")
