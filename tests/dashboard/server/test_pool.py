"""The shared pool, with real worker processes and tasks that wait to be released."""

import asyncio
import os
import signal
import sys

import psutil
import pytest

from dashboard.conversation import Rank, Task, TooSlow, WorkerLost
from dashboard.server import pool as pool_module
from dashboard.server.pool import ProcessPool

from .running_pool import import_tasks, running_pool

pytestmark = pytest.mark.slow


class Visitor:
    pass


ANN, BEN = Visitor(), Visitor()


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.005)


@pytest.fixture(scope="module")
def shared():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool_module, "GRACE_SECONDS", 1)
        patch.setattr(pool_module, "CACHE_BYTES", 10 * 2**20)
        tasks = import_tasks(patch)
        with running_pool(tasks) as running:
            yield running


@pytest.fixture
def scenario(shared):
    runner, pool, tasks = shared

    def idle():
        return [(worker.warm, worker.job) for worker in pool._workers] == [(True, None)] * 3

    def run(story):
        runner.run(until(idle))
        runner.run(asyncio.wait_for(story(pool, tasks), 60))

    return run


def test_equal_requests_are_computed_once(scenario):
    async def story(pool, tasks):
        task = Task(tasks.pid, ("equal",), Rank.FIELD)
        together = await asyncio.gather(pool.run(task, ANN), pool.run(task, BEN))
        assert together == [await pool.run(task, Visitor())] * 2

    scenario(story)


def test_the_cache_is_bounded_and_drops_the_oldest(scenario):
    async def story(pool, tasks):
        task = Task(tasks.pid, ("oldest",), Rank.FIELD)
        first = await pool.run(task, ANN)
        for tag in range(12):
            await pool.run(Task(tasks.bulky, (tag,), Rank.FIELD), ANN)
        assert await pool.run(task, ANN) != first

    scenario(story)


def test_a_field_and_first_points_pass_a_heavy_request(scenario, tmp_path):
    async def story(pool, tasks):
        heavy = pool.watch(Task(tasks.held, ("heavy", tmp_path), Rank.HEAVY), ANN)
        await anext(heavy)
        finer = asyncio.create_task(pool.run(Task(tasks.pid, ("finer",), Rank.REFINEMENT), BEN))
        for rank in (Rank.FIELD, Rank.FIRST_POINTS):
            await pool.run(Task(tasks.pid, (rank.name,), rank), BEN)
        assert not finer.done()
        assert pool.crowded(BEN)
        await heavy.aclose()
        await finer

    scenario(story)


def test_visitors_take_turns(scenario):
    async def story(pool, tasks):
        asked = [(ANN, "a1"), (ANN, "a2"), (ANN, "a3"), (BEN, "b1"), (BEN, "b2")]
        runs = [pool.run(Task(tasks.pid, (tag,), Rank.REFINEMENT), who) for who, tag in asked]
        times = [time for _, time in await asyncio.gather(*runs)]
        served = [tag for _, (_, tag) in sorted(zip(times, asked, strict=True))]
        assert served == ["a1", "b1", "a2", "b2", "a3"]

    scenario(story)


def test_work_stops_when_its_last_watcher_leaves(scenario, tmp_path):
    async def story(pool, tasks):
        task = Task(tasks.held, ("shared", tmp_path), Rank.FIELD)
        first, second = pool.watch(task, ANN), pool.watch(task, BEN)
        assert await anext(first) == await anext(second)
        await first.aclose()
        await pool.run(Task(tasks.pid, ("meanwhile",), Rank.FIELD), ANN)
        assert not (tmp_path / "stopped-shared").exists()
        await second.aclose()
        await until((tmp_path / "stopped-shared").exists)

        (tmp_path / "release-shared").touch()
        assert await pool.run(task, ANN) == "released"  # the stopped run was not cached

    scenario(story)


def test_unwanted_work_that_does_not_listen_is_killed(scenario):
    async def story(pool, tasks):
        watch = pool.watch(Task(tasks.deaf, (), Rank.FIELD), ANN)
        pid = await anext(watch)
        await watch.aclose()
        await until(lambda: not psutil.pid_exists(pid))
        assert await pool.run(Task(tasks.pid, ("after deaf",), Rank.FIELD), ANN)

    scenario(story)


def test_the_limit_holds_by_the_clock_for_all_tasks_of_a_picture(scenario):
    async def story(pool, tasks):
        limited, finished = pool.limited(0.5), 0
        with pytest.raises(TooSlow, match=r"after 0\.5 s"):
            for tag in range(100):
                await limited.run(Task(tasks.busy, (tag, 0.2), Rank.REFINEMENT), Visitor())
                finished += 1
        assert finished in (2, 3)
        with pytest.raises(TooSlow):
            await pool.limited(0.1).run(Task(tasks.busy, ("endless", 600), Rank.FIELD), Visitor())

    scenario(story)


def test_in_company_one_who_has_used_much_queues_with_the_heavy_tasks(scenario, tmp_path):
    async def story(pool, tasks):
        greedy = Visitor()
        heavy = pool.watch(Task(tasks.held, ("heavy", tmp_path), Rank.HEAVY), ANN)
        await anext(heavy)
        pool._usage.add(greedy, 100 * pool_module.BURST_SECONDS)
        waiting = asyncio.create_task(pool.run(Task(tasks.pid, ("greedy",), Rank.FIELD), greedy))
        await pool.run(Task(tasks.pid, ("modest",), Rank.FIRST_POINTS), Visitor())
        assert pool.crowded(greedy)
        await heavy.aclose()
        await waiting

    scenario(story)


def test_a_task_that_proves_heavy_makes_way_and_runs_again_later(scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(pool_module, "HEAVY_SECONDS", 0.1)

    async def story(pool, tasks):
        heavy = pool.watch(Task(tasks.held, ("heavy", tmp_path), Rank.HEAVY), Visitor())
        await anext(heavy)
        visitor = Visitor()
        misjudged = pool.watch(Task(tasks.busy, ("misjudged", 600), Rank.FIELD), visitor)
        await anext(misjudged)
        await until(lambda: pool.crowded(visitor) and len(pool._running) == 1)
        await heavy.aclose()
        await anext(misjudged)
        await misjudged.aclose()

    monkeypatch.setattr("dashboard.server.usage.ACTIVE_SECONDS", 600)
    scenario(story)


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere a thread has no priority.")
def test_a_long_task_gives_way_and_its_worker_recovers(scenario):
    async def story(pool, tasks):
        if os.nice(0) >= 10:
            pytest.skip("The workers have the low priority from the start.")
        long = pool.watch(Task(tasks.priorities, ("long",), Rank.HEAVY), Visitor())
        usual = await anext(long)
        await pool.run(Task(tasks.pid, ("short",), Rank.FIELD), Visitor())
        assert await anext(long) > usual
        await long.aclose()
        await until(lambda: not pool._running)
        later = pool.watch(Task(tasks.priorities, ("later",), Rank.FIELD), Visitor())
        assert await anext(later) == usual
        await later.aclose()

    scenario(story)


def test_in_company_a_visitor_waits_for_their_dropped_task_to_end(scenario):
    async def story(pool, tasks):
        visitor = Visitor()
        dropped = pool.watch(Task(tasks.deaf, (), Rank.FIELD), visitor)
        await anext(dropped)
        await pool.run(Task(tasks.pid, ("company",), Rank.FIELD), Visitor())
        (deaf,) = pool._running
        await dropped.aclose()
        await pool.run(Task(tasks.pid, ("next",), Rank.FIELD), visitor)
        assert deaf not in pool._running

    scenario(story)


def test_a_dead_worker_is_replaced_and_its_visitor_told(scenario, tmp_path):
    async def story(pool, tasks):
        watch = pool.watch(Task(tasks.held, ("doomed", tmp_path), Rank.FIELD), ANN)
        psutil.Process(await anext(watch)).kill()
        with pytest.raises(WorkerLost, match="replaced"):
            await anext(watch)
        await until(lambda: len(pool._workers) == 3)

    scenario(story)


def test_a_worn_worker_finishes_its_task_and_is_replaced_unnoticed(scenario):
    async def story(pool, tasks):
        worn = await pool.run(Task(tasks.wearing, (), Rank.FIELD), ANN)
        later = [pool.run(Task(tasks.pid, (("later", i),), Rank.FIELD), BEN) for i in range(6)]
        assert worn not in {pid for pid, _ in await asyncio.gather(*later)}
        await until(lambda: not psutil.pid_exists(worn))
        await until(lambda: [worker.warm for worker in pool._workers] == [True] * 3)

    scenario(story)


def test_a_tasks_error_reaches_its_visitor(scenario):
    async def story(pool, tasks):
        with pytest.raises(ValueError, match="no"):
            await pool.run(Task(tasks.refusing, (), Rank.FIELD), ANN)

    scenario(story)


def test_a_worker_outlives_ctrl_c_and_reads_no_pipe_on_its_standard_input(scenario):
    """Windows sends Ctrl-C to all on a console, and loads no BLAS while that input is read."""

    async def story(pool, tasks):
        pids = [worker.process.pid for worker in pool._workers]
        for pid in pids:
            psutil.Process(pid).send_signal(signal.SIGINT)
        await asyncio.sleep(0.2)
        assert await pool.run(Task(tasks.standard_input, (), Rank.FIELD), ANN)
        assert [worker.process.pid for worker in pool._workers] == pids

    scenario(story)


def test_a_worker_that_cannot_be_started_is_started_later(scenario, monkeypatch):
    troubles, process = [OSError(24, "Too many open files")], pool_module.Process

    def start(hear, *arguments):
        if troubles:
            raise troubles.pop()
        return process(hear, *arguments)

    async def story(pool, tasks):
        monkeypatch.setattr(pool_module, "Process", start)
        pool._workers[0].process.kill()
        await until(lambda: not troubles and len(pool._workers) == 3)

    scenario(story)


@pytest.mark.parametrize(("megabytes", "cores"), [(512, 1), (1800, 2), (16384, 4)])
def test_little_memory_means_fewer_workers(megabytes, cores, monkeypatch):
    monkeypatch.setattr(pool_module, "cores", lambda: 64)
    monkeypatch.setattr(pool_module, "memory", lambda: megabytes * 2**20)
    monkeypatch.setattr(pool_module, "ProcessPool", lambda cores, *tasks: cores)
    assert pool_module.shared_pool.__wrapped__() == cores


def test_the_idle_task_waits_for_a_visitors_work_and_runs_once(shared, tmp_path):
    runner, _, tasks = shared
    spare = Task(tasks.held, ("spare", tmp_path), Rank.REFINEMENT)

    async def story():
        pool = ProcessPool(1, Task(tasks.nothing, (), Rank.FIELD), spare)

        def running():
            return [worker.job.task for worker in pool._workers if worker.job]

        try:
            study = Task(tasks.held, ("study", tmp_path), Rank.REFINEMENT)
            answer = asyncio.create_task(pool.run(study, ANN))
            await until(lambda: all(worker.warm for worker in pool._workers))
            assert running() == [study]
            (tmp_path / "release-study").touch()
            await answer
            assert running() == [spare]
            await pool.run(Task(tasks.pid, ("meanwhile",), Rank.FIELD), ANN)
            (tmp_path / "release-spare").touch()
            await until(lambda: not running())
        finally:
            pool.close()

    runner.run(asyncio.wait_for(story(), 60))
