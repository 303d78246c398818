"""Decision diagrams with a full disk, little memory, a small stack, threads and interruptions."""

import random
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from enumeration import close

import relkit as rk
from relkit.logic import fussell_vesely, oxidd_guard, race
from relkit.logic.diagram import Builder, recursion_for

pytest.importorskip("oxidd")


@pytest.fixture
def oxidd_always(monkeypatch):
    monkeypatch.setattr(race, "_QUICK_STEPS", 0)
    monkeypatch.setattr(fussell_vesely, "_PLAIN_SIZE", 0)
    monkeypatch.setattr(race, "NODE_LIMIT", race.NODE_LIMIT._replace(most=64_000))


def vote():
    return rk.vote(6, *range(12))


HALF_OF_TWELVE = rk.KOutOfN(6, 12).reliability(Fraction(2, 3))


def test_oxidd_needs_no_room_on_a_disk(oxidd_always, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert vote().reliability(Fraction(2, 3)) == HALF_OF_TWELVE


def test_without_memory_for_oxidd_plain_python_answers(oxidd_always, monkeypatch):
    monkeypatch.setattr(oxidd_guard, "_THREADS", 2**62)
    assert vote().reliability(Fraction(2, 3)) == HALF_OF_TWELVE
    assert rk.series("a", "b").importance(q=0.1).fussell_vesely["a"] == close(0.1 / 0.19)


def python(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wide_gate_on_a_small_stack():
    program = """
import threading, relkit as rk
threading.stack_size(256 * 1024)
tree = rk.gates.OR(*range(12_000))
threading.Thread(target=lambda: print(tree.unreliability(q=1e-5))).start()
"""
    assert float(python(program)) == pytest.approx(1 - (1 - 1e-5) ** 12_000, rel=1e-9)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_limit_on_memory_gives_an_error_and_the_interpreter_lives():
    program = """
import resource, numpy, oxidd, relkit as rk
from relkit.logic import race
race._race_in_python = lambda gates, orders: race.build(gates, orders[0], 0)  # give up at once
pages = int(open("/proc/self/statm").read().split()[0])
_, hard = resource.getrlimit(resource.RLIMIT_AS)
for megabytes in 20, 200, 320:
    limit = pages * resource.getpagesize() + (megabytes << 20)
    resource.setrlimit(resource.RLIMIT_AS, (limit, hard))
    try:
        rk.vote(3000, *range(6000)).reliability(0.5)
    except MemoryError as error:
        print(error)
"""
    assert python(program).count("too little memory") == 3


def tangled():
    rng = random.Random(1)
    return rk.from_cuts([rng.sample("abcdefghijklmn", 3) for _ in range(25)])


def mesh():
    return rk.Network([(i, j) for i in range(6) for j in range(i)], [0, 5])


def answers(system):
    return (
        system.reliability(Fraction(2, 3)),
        system.cut_counts(),
        sorted(system.minimal_cuts()),
        system.decision_diagram().size,
        system.importance(Fraction(2, 3)).fussell_vesely,
    )


SYSTEMS = [tangled, mesh, lambda: rk.CutSets(9, [(i, (i + 1) % 9, (i + 3) % 9) for i in range(9)])]


@pytest.mark.parametrize("make", SYSTEMS)
def test_threads_agree(make, request):
    expected, shared = answers(make()), make()
    request.getfixturevalue("oxidd_always")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [shared, shared, shared, make()])) == [expected] * 4


@pytest.mark.parametrize("make", SYSTEMS)
@pytest.mark.parametrize("steps", [0, 30])
def test_an_interrupted_call_leaves_nothing_behind(make, steps, monkeypatch):
    expected, system, left = answers(make()), make(), iter(range(steps))

    def interrupted(*arguments, node=Builder.number):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return node(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Builder, "number", interrupted)
        with pytest.raises(KeyboardInterrupt):
            answers(system)
    assert answers(system) == expected


def test_an_interruption_stops_oxidd(monkeypatch):
    class Interrupted(threading.Event):
        def wait(self, timeout=None):
            if timeout is not None:
                raise KeyboardInterrupt
            return super().wait()

    stopped = threading.Event()

    def endless(workshop):
        try:
            while True:
                workshop.before_step(1)
        finally:
            stopped.set()

    with monkeypatch.context() as patch:
        patch.setattr(threading, "Event", Interrupted)
        with pytest.raises(KeyboardInterrupt):
            oxidd_guard.run_oxidd(endless, 1)
    assert stopped.wait(60)
    assert oxidd_guard.run_oxidd(lambda workshop: workshop.levels, 7) == 7


def test_an_interruption_stops_the_copying_of_a_finished_diagram():
    def job(workshop):
        root = workshop.manager(100).var(0)
        workshop.abandoned = True
        return oxidd_guard.exported(workshop, root, [0])

    with pytest.raises(KeyboardInterrupt):
        oxidd_guard.run_oxidd(job, 1)


def test_one_deep_recursion_does_not_take_away_the_room_of_another():
    before, first, second = sys.getrecursionlimit(), recursion_for(200), recursion_for(5000)
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert sys.getrecursionlimit() > 5000 + before
    second.__exit__(None, None, None)
    assert sys.getrecursionlimit() == before
