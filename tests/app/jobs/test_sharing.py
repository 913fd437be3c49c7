"""What lets many visitors share one server."""

import asyncio
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from browser.driving import eventually, process_of, run_apart

from herbivory.app.jobs.background import REFINEMENT_TURNS, SKETCH_TURNS, Background, Turns, on_the_loop
from herbivory.app.jobs.compiling import prepare_all
from herbivory.app.jobs.results import Results
from herbivory.app.jobs.worker import Workers
from herbivory.app.plots import computations
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import get_model
from herbivory.models.declarations.axes import Axis
from herbivory.models.declarations.files import model_text, read_model
from herbivory.models.declarations.setting import make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.maps import RegimeEvaluator, sweep
from herbivory.models.stability.bifurcation_points import bifurcations_along
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles, thread_count


def background(shown, turns=None):
    """Make a queue for slow work. Without `turns` to share, it belongs to a visitor of its own."""
    return Background(lambda action: action(), shown.append, pytest.fail, turns or Turns(), lambda: 0)


def test_equal_requests_are_computed_once_even_at_the_same_time():
    results, calls, release = Results(10**6), [], threading.Event()

    def compute(n, cancellation):
        calls.append(n)
        release.wait(10)
        return n * n

    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(results, compute, n, cancellation=NEVER_CANCELLED) for n in (3, 3, 3, 4)]
        eventually(lambda: 4 in calls)
        release.set()
    assert ([answer.result() for answer in answers], sorted(calls)) == ([9, 9, 9, 16], [3, 4])


def test_the_cache_drops_the_least_recently_used_and_keeps_no_failure():
    results, calls = Results(2_500_000), []

    def compute(n, cancellation):
        calls.append(n)
        if cancellation.is_cancelled():
            raise Cancelled
        return np.zeros(10**6, np.uint8)

    with pytest.raises(Cancelled):
        results(compute, 1, cancellation=CancellationToken(lambda: True))
    for n in 1, 2, 1, 3, 1, 2:
        results(compute, n, cancellation=NEVER_CANCELLED)
    assert calls == [1, 1, 2, 3, 2]
    # Two of the arrays are left.
    assert results.size == pytest.approx(2 * 10**6, rel=0.01)


@pytest.mark.parametrize(("sketch", "allowed"), [(False, REFINEMENT_TURNS), (True, SKETCH_TURNS)])
@pytest.mark.parametrize("end", [Background.close, Background.discard])
def test_heavy_work_starves_no_one_and_ends_when_it_is_not_wanted(sketch, allowed, end):
    running, shown = [], []

    def endless(cancellation):
        running.append(1)
        eventually(lambda: cancellation.is_cancelled())
        running.pop()
        raise Cancelled

    async def scene():
        turns = Turns()
        greedy = [background(shown, turns) for _ in range(10)]
        for job in greedy:
            job.request(endless, sketch=sketch)
        await asyncio.to_thread(eventually, lambda: len(running) == allowed)
        background(shown).request(lambda cancellation: "sketch", lambda cancellation: "refined")
        await asyncio.to_thread(eventually, lambda: shown == ["sketch", "refined"])
        assert len(running) == allowed
        for job in greedy:
            end(job)
        await asyncio.to_thread(eventually, lambda: not running)

    run_apart(scene())


def test_a_very_slow_sketch_gives_way_to_a_newer_request(monkeypatch):
    monkeypatch.setattr("herbivory.app.jobs.background._LONGEST_OLD_SKETCH", 0.0)
    begun, shown = threading.Event(), []

    def endless(cancellation):
        begun.set()
        eventually(cancellation.is_cancelled)
        raise Cancelled

    async def scene():
        job = background(shown)
        job.request(endless)
        await asyncio.to_thread(begun.wait, 30)
        job.request(lambda cancellation: "newer")
        await asyncio.to_thread(eventually, lambda: shown == ["newer"], 20)

    run_apart(scene())


def test_a_job_goes_on_while_another_holds_every_thread_of_the_kernels():
    holding, release = [], threading.Event()

    def hold(tile):
        holding.append(tile)
        return release.wait(60)

    with ThreadPoolExecutor(2) as visitors:
        visitors.submit(list, run_tiles(hold, range(2 * thread_count())))
        eventually(lambda: len(holding) == thread_count())
        try:
            assert visitors.submit(list, run_tiles(abs, [-1, -2])).result(30) == [1, 2]
        finally:
            release.set()


def test_a_typed_model_stops_compiling_once_its_visitor_wants_another_or_leaves(monkeypatch):
    trials = []
    start_process = subprocess.Popen

    def start_endless_trial(command, **options):
        trials.append(start_process([sys.executable, "-c", "import time; time.sleep(100)"], **options))
        return trials[-1]

    def opening(power):
        text = f'format = 2\nname = "Slow"\nstart = [1]\n[equations]\nN = "r*N/(1 + N^{power})"\n[parameters]\nr = 2'
        return Scene.opening().with_model(read_model(text))

    async def until(condition):
        await asyncio.to_thread(eventually, condition, 20)

    async def visit():
        state = State(Site(), opening(11))
        state.drawing = True
        state.refresh()
        await until(lambda: trials)
        state.change(lambda scene: scene.with_generations(77))
        await asyncio.sleep(0.3)
        assert [trial.poll() for trial in trials] == [None]
        state.change(lambda scene: opening(13))
        await until(lambda: len(trials) == 2)
        assert [trial.poll() is None for trial in trials] == [False, True]
        state.close()
        await until(lambda: trials[1].poll() is not None)

    monkeypatch.setattr(subprocess, "Popen", start_endless_trial)
    run_apart(visit())


def test_the_equilibria_of_a_large_model_are_not_sought_on_the_event_loop(monkeypatch):
    on_loop = []

    def find_equilibria(*arguments):
        on_loop.append(on_the_loop())
        return []

    async def visit():
        state = State(Site(), Scene.opening().with_values({"r": 1.2345}))
        plot_data_of(state)
        state.drawing = True
        state.refresh()
        await asyncio.to_thread(eventually, lambda: on_loop, 180)
        state.close()

    monkeypatch.setattr(computations, "_MOST_QUICK_DIMENSIONS", 1)
    monkeypatch.setattr(computations, "find_equilibria", find_equilibria)
    run_apart(visit())
    assert not any(on_loop)


def test_a_class_that_compiles_typed_models_holds_up_no_picture():
    release, shown = threading.Event(), []

    async def scene():
        for _ in range(30):
            background(shown).request(lambda cancellation: release.wait(), trial=True)
        background(shown).request(lambda cancellation: "sketch", lambda cancellation: "refined")
        try:
            await asyncio.to_thread(eventually, lambda: shown == ["sketch", "refined"])
        finally:
            release.set()
        await asyncio.to_thread(eventually, lambda: shown.count(True) == 30)

    run_apart(scene())


def test_the_worker_gives_the_same_results_and_can_be_cancelled():
    worker, setting = Workers(), make_setting(read_model(model_text(get_model("ricker"))), {"a": 1.5})
    worker.start(prepare_all)
    eventually(lambda: not worker.starting, 180)
    assert worker.run(process_of, (), NEVER_CANCELLED) != os.getpid()
    arguments = setting, Axis("r", 2.2, 3)
    (point,) = worker.run(bifurcations_along, arguments, NEVER_CANCELLED)
    assert point.at == pytest.approx(2.424616542)
    with pytest.raises(Cancelled):
        worker.run(
            sweep,
            (RegimeEvaluator(), setting, {"r": np.linspace(2, 4, 2000), "a": np.linspace(1, 3, 2000)}),
            CancellationToken(lambda: True),
        )
    worker.stop()
