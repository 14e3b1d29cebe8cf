"""What a whole process costs."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

# A child starts with its parent's peak of memory, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
if done.returncode:
    sys.exit(f"{done.stderr}exit status {done.returncode}")
print(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    processor_seconds: float
    peak_bytes: int


def usage(command: Sequence[str], threads: int) -> Usage:
    """Runs a command, with so many threads for OpenMP, BLAS and rayon."""
    pools = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")
    environment = os.environ | dict.fromkeys(pools, str(threads))
    # Without its cache of bytecode, Python takes seconds longer to import a peer.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    launch = [sys.executable, "-S", "-c", LAUNCHER, *command]
    seconds, processor, peak = subprocess.check_output(launch, env=environment).split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(float(seconds), float(processor), int(peak) * unit)
