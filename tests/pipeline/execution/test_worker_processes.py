"""Local workers as processes, both forked and started one by one."""

import os
import signal
import sys
from contextlib import closing

import dask.config
import psutil
import pytest
from distributed import Client, LocalCluster

from lotwise.pipeline.errors import RunError
from lotwise.pipeline.execution import worker_processes
from lotwise.pipeline.execution.worker_processes import loading_early, start_workers
from tests.support.command import wait_for

pytestmark = pytest.mark.slow
needs_fork = pytest.mark.skipif(not worker_processes.CAN_FORK, reason="Workers are not forked here.")

ONE_FAILS_WHILE_THE_OTHER_TALKS = """
import os, time, distributed

def worker(*_, local_directory, **__):
    try:
        os.mkdir(f"{local_directory}/talker-{os.getppid()}")
    except FileExistsError:
        raise OSError("the cause") from None
    while True:
        os.write(2, b"still starting\\n")
        time.sleep(0.001)

distributed.Worker = worker
"""


@pytest.fixture(params=[pytest.param(True, marks=needs_fork), False], ids=["forked", "separate"])
def can_fork(request, monkeypatch):
    monkeypatch.setattr(worker_processes, "CAN_FORK", request.param)


@pytest.fixture
def workers(can_fork):
    started = start_workers(2)
    yield started
    started.close()


@pytest.fixture
def client(tmp_path):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(temporary_directory=tmp_path),
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def two_joined(workers, client, without=()):
    """Return the process ids of two workers, once neither is one of `without`."""

    def joined():
        workers.replace_dead()
        found = set(client.run(os.getpid, on_error="ignore", callback_timeout=20).values())
        return len(found) == 2 and found.isdisjoint(without) and found

    return wait_for(joined)


def kill_and_see_it_leave(worker, client):
    """Its replacement may join at once, so the number of workers does not show that it has left."""
    before = set(client.nthreads())
    psutil.Process(worker).kill()
    wait_for(lambda: before - set(client.nthreads()))


def test_a_dead_worker_is_replaced_and_closing_leaves_no_process(workers, client):
    workers.connect(client.scheduler.address)
    killed, spared = two_joined(workers, client)
    kill_and_see_it_leave(killed, client)
    running = two_joined(workers, client, without=[killed])
    assert spared in running
    workers.close()
    assert not any(map(psutil.pid_exists, running))
    assert not os.path.exists(workers.folder)


@needs_fork
@pytest.mark.parametrize("can_fork", [True], indirect=True)
def test_workers_end_with_the_process_that_forked_them_and_are_replaced(workers, client):
    workers.connect(client.scheduler.address)
    first = two_joined(workers, client)
    (parent,) = {psutil.Process(worker).ppid() for worker in first}
    os.kill(parent, signal.SIGKILL)
    wait_for(lambda: not client.nthreads())
    assert two_joined(workers, client).isdisjoint(first)


@needs_fork
def test_a_dead_worker_is_replaced_though_the_caller_ignores_its_children(client):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        workers = start_workers(2)
    finally:
        signal.signal(signal.SIGCHLD, before)
    with closing(workers):
        workers.connect(client.scheduler.address)
        killed, spared = two_joined(workers, client)
        kill_and_see_it_leave(killed, client)
        assert spared in two_joined(workers, client, without=[killed])


def test_a_worker_that_cannot_join_is_an_error_with_its_cause(workers):
    workers.connect("nowhere://127.0.0.1:1")
    with pytest.raises(RunError, match=r"A local worker could not start: .*nowhere"):
        wait_for(workers.replace_dead)


@pytest.mark.parametrize("is_hidden", [True, False])
def test_workers_that_load_early_are_used_and_have_pandas_if_the_driver_has(client, monkeypatch, is_hidden):
    def loaded():
        import pyarrow as pa

        pa.array([1])
        return "lotwise.pipeline.sweeps.run" in sys.modules, "pandas" in sys.modules

    monkeypatch.setattr(worker_processes, "is_pandas_hidden", lambda: is_hidden)
    with loading_early("lotwise.pipeline.sweeps.run"):
        start_workers(1).connect(client.scheduler.address)
        assert client.submit(loaded).result(60) == (True, not is_hidden)


def test_workers_that_load_early_and_are_not_needed_are_stopped():
    before = set(psutil.Process().children())
    with loading_early("lotwise.pipeline.run"):
        (early,) = set(psutil.Process().children()) - before
    assert not early.is_running()


@pytest.mark.skipif(os.name != "posix", reason="Only here does a worker start a process of its own.")
@pytest.mark.parametrize("count", [1, 2])
def test_stopping_ends_what_a_worker_has_started(tmp_path, monkeypatch, count):
    """The process that helps to compile cannot notice its parent's end until it has loaded."""
    (tmp_path / "starts_a_helper.py").write_text("import subprocess\nsubprocess.Popen(['sleep', '60'])\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    before = set(psutil.Process().children())
    with closing(worker_processes.WorkerProcesses("starts_a_helper")) as workers:
        (worker,) = set(psutil.Process().children()) - before
        workers.grow_to(count)
        (helper,) = wait_for(lambda: [each for each in worker.children() if each.name() == "sleep"])

    def has_ended():
        try:
            return helper.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(has_ended, 10)


def test_the_cause_of_a_failed_start_is_not_another_workers_last_words(tmp_path, monkeypatch, can_fork):
    (tmp_path / "one_fails.py").write_text(ONE_FAILS_WHILE_THE_OTHER_TALKS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(worker_processes.WorkerProcesses("one_fails")) as failing:
        failing.grow_to(2)
        failing.connect("nowhere://127.0.0.1:1")
        with pytest.raises(RunError, match="could not start: OSError: the cause"):
            wait_for(failing.replace_dead)
