"""The GIL, Ctrl-C and forks. A run that only Ctrl-C can end is made in a process of its own."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from earlystop import solve
from numpy.testing import assert_array_equal

SETUP = """
import os, signal, threading, warnings
import numpy as np
import earlystop
from earlystop import paper

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
A, y = rng.random((600, 600)), rng.random(600)
endless = dict(method="landweber", nonnegative=True, learning_rate=1e-12, iterations=10**12)
"""


def run(program):
    done = subprocess.run(
        [sys.executable, "-c", SETUP + program],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "call",
    [
        "earlystop.solve(A, y, **endless)",
        "earlystop.solve(A, y, threads=1, **endless)",
        "earlystop.deconvolve(A[:, :50], y[:9], axis=0, **endless)",
        "paper.Landweber(A, y, 1e-12).iterate(10**12)",
        "BoostingRegressor(learning_rate=1e-9, iterations=10**12).fit(A, y)",
        "TreeRegressor(rule='discrepancy').fit(rng.random((10**6, 8)), rng.random(10**6))",
    ],
)
def test_another_thread_runs_meanwhile_and_its_ctrl_c_ends_the_run(call):
    imports = "from earlystop.sklearn import *" if "Regressor" in call else ""
    program = f"""{imports}
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {call}
except KeyboardInterrupt:
    print(earlystop.solve(A, y, iterations=2).stop)
"""
    assert run(program) == "2\n"


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
def test_a_forked_process_gets_threads_of_its_own():
    program = """
first = earlystop.solve(A, y, iterations=2, threads=2).estimate
if os.fork() == 0:
    signal.alarm(100)
    os._exit(int(any(earlystop.solve(A, y, iterations=2, threads=2).estimate != first)))
print(os.wait()[1])
"""
    assert run(program) == "0\n"


def test_a_daemon_thread_on_an_operator_lets_the_process_end():
    program = """
from scipy.sparse.linalg import aslinearoperator
has_begun = threading.Event()
operator = aslinearoperator(A)
operator.matvec = lambda x: (has_begun.set(), A @ x)[1]
threading.Thread(target=earlystop.solve, args=(operator, y), kwargs=endless, daemon=True).start()
print(has_begun.wait())
"""
    assert run(program) == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_thread_that_has_called_leaves_no_memory_behind():
    program = """
def resident_after(count):
    for _ in range(count):
        thread = threading.Thread(target=earlystop.solve, args=(A[:3, :3], y[:3]))
        thread.start()
        thread.join()
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGESIZE")
before = resident_after(100)
print((resident_after(1000) - before) / 1000)
"""
    assert float(run(program)) < 1000


@pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")
def test_the_bits_depend_on_no_thread(rng):
    design, y = rng.random((700, 600)), rng.random(700)
    with ThreadPoolExecutor(3) as pool:
        counts = [1, 2, 3, None] * 2
        first, *others = pool.map(lambda n: solve(design, y, iterations=6, threads=n), counts)
    for other in others:
        assert_array_equal(other.estimate, first.estimate)
