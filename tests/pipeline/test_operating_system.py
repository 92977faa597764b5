"""Paths, files in use and child processes. Windows' rules for paths are tested on every system."""

import os
import subprocess
import sys

import psutil
import pytest

from lotwise.pipeline import operating_system
from lotwise.pipeline.errors import InputError
from lotwise.pipeline.execution.worker_processes import WorkerProcesses
from lotwise.pipeline.storage.location import Location
from tests.support.command import wait_for

ON_WINDOWS = sys.platform == "win32"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(operating_system, "IS_WINDOWS", True)
    monkeypatch.setattr(operating_system, "_IN_USE_SECONDS", 0.2)
    monkeypatch.setenv("USERPROFILE", r"C:\Users\planner")


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize(
    ("text", "path"),
    [
        (r"C:\Plans\in", "C:/Plans/in"),
        ("c:\\Plans\\old\\..\\in\\", "C:/Plans/in"),
        ("/C:/Plans/in", "C:/Plans/in"),
        ("C://Plans/in", "C:/Plans/in"),
        (r"~\in", "C:/Users/planner/in"),
        (r"\\server\share\in", "//server/share/in"),
        (r"\\?\C:\Plans\in", "C:/Plans/in"),
        (r"\\?\UNC\server\share\in", "//server/share/in"),
        ("file:///C:/My%20Plans/in", "C:/My Plans/in"),
        ("file://localhost/C:/Plans/in", "C:/Plans/in"),
        (r"file://C:\Plans\in", "C:/Plans/in"),
        ("file://server/share/in", "//server/share/in"),
    ],
)
def test_a_windows_path_takes_the_form_in_which_arrow_lists_it(text, path):
    folder, listed = Location.parse(text), Location(f"{path}/location=DC1/0.parquet")
    assert (folder.path, folder.name, folder.is_local) == (path, "in", True)
    assert listed.below(folder) == "location=DC1/0.parquet"
    assert folder / "location=DC1" / "0.parquet" == listed


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize("text", [r"s3:\lake\out", r"C:\configs\s3:\lake\out"])
def test_a_uri_that_a_windows_path_has_mangled_is_refused(text):
    with pytest.raises(InputError, match="mistyped URI"):
        Location.parse(text)


@pytest.mark.skipif(ON_WINDOWS, reason="There a backslash separates names.")
def test_elsewhere_a_backslash_is_part_of_a_name():
    assert Location.parse(r"/data/a\b").name == Location.parse("file:///data/a%5Cb/").name == r"a\b"


@pytest.mark.usefixtures("windows")
def test_a_workbook_that_is_open_is_named_and_kept(tmp_path, monkeypatch):
    book = Location((tmp_path / "orders.xlsx").as_posix())
    book.write(b"old")

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    with open(book.path, "rb"), monkeypatch.context() as patch:
        if not ON_WINDOWS:
            patch.setattr(os, "replace", refuse)
        with pytest.raises(OSError, match=r"orders\.xlsx is open in another program, such as Excel"):
            book.write(b"new")
    assert (book.read(), os.listdir(tmp_path)) == (b"old", ["orders.xlsx"])
    book.write(b"new")
    assert book.read() == b"new"


@pytest.mark.usefixtures("windows")
def test_a_file_that_is_in_use_for_a_moment_is_replaced(tmp_path, monkeypatch):
    def refuse_once(*_):
        monkeypatch.setattr(os, "replace", replace)
        raise PermissionError(13, "Access is denied")

    replace, file = os.replace, Location((tmp_path / "file").as_posix())
    monkeypatch.setattr(os, "replace", refuse_once)
    file.write(b"new")
    assert file.read() == b"new"


def test_a_child_reads_its_parents_pipe_away_from_standard_input():
    program = (
        "import os, threading\n"
        "from lotwise.pipeline.operating_system import take_standard_input\n"
        "parent = take_standard_input()\n"
        "reader = threading.Thread(target=lambda: print(os.read(parent, 9)))\n"
        "reader.start()\n"
        "import numpy\n"
        "print(os.read(0, 9), flush=True)\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        assert child.stdout.readline() == "b''\n"
        assert child.communicate("word")[0] == "b'word'\n"


@pytest.mark.slow
@pytest.mark.skipif(ON_WINDOWS, reason="The launcher is a shell script.")
def test_a_worker_behind_a_launcher_counts_as_started(tmp_path, monkeypatch):
    import dask.config
    from distributed import LocalCluster

    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr("lotwise.pipeline.execution.worker_processes._MAX_FAILED_STARTS", 1)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with dask.config.set(temporary_directory=tmp_path), LocalCluster(n_workers=0, **options) as cluster:
        workers = WorkerProcesses()
        try:
            workers.connect(cluster.scheduler_address)
            wait_for(lambda: [name for name in os.listdir(workers.folder) if name.isalnum()])
            (first,) = workers._processes
            psutil.Process(first.pid).children()[0].kill()
            first.wait()
            workers.replace_dead()
            assert workers._processes[0] is not first
        finally:
            workers.close()


def test_a_child_that_is_asked_to_stop_can_clean_up(tmp_path):
    (tmp_path / "waiter.py").write_text(
        "import time\n"
        "from lotwise.flows.terminal.interrupts import Interrupted, Interrupts\n"
        "Interrupts().listen()\n"
        "try:\n"
        "    print('ready', flush=True)\n"
        "    for _ in range(400):\n"
        "        time.sleep(0.05)\n"
        "except Interrupted as stop:\n"
        "    print(stop)\n"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    options = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"PYTHONPATH": path}}
    with operating_system.start_child("waiter", **options) as child:
        assert child.stdout.readline() == "ready\n"
        operating_system.ask_to_stop(child)
        assert child.communicate()[0] == "SIGTERM\n"
