import os
import subprocess
import sys
import time

import psutil
import pytest

from spatial.child import Child


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_calls_run_in_another_process_whatever_they_print():
    with Child("os:getcwd") as child:
        assert child.answer(print, "noise") == (None,)
        assert child.submit(divmod, 7, 2)() == (3, 1)
        process = psutil.Process(child.submit(os.getpid)())
    assert process.pid != os.getpid()
    psutil.wait_procs([process], 30)
    assert has_ended(process)


def test_an_error_is_raised_in_the_caller_who_then_does_the_work():
    with Child() as child:
        with pytest.raises(ZeroDivisionError):
            child.submit(divmod, 1, 0)()
        assert child.submit(os.getpid)() == os.getpid()


def test_an_embedded_python_does_not_start_its_host_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    monkeypatch.setattr(subprocess, "Popen", None)
    with Child() as child:
        assert child.submit(os.getpid)() == os.getpid()


def test_closing_does_not_wait_for_the_call():
    with Child() as child:
        process = psutil.Process(child.submit(os.getpid)())
        child.submit(time.sleep, 3600)
    psutil.wait_procs([process], 30)
    assert has_ended(process)


def test_a_busy_child_ends_when_its_parent_is_killed():
    script = (
        "import os, time; from spatial.child import Child; child = Child();"
        "pid = child.submit(os.getpid)(); child.submit(time.sleep, 3600); time.sleep(0.2);"
        "print(os.getpid(), pid, flush=True); time.sleep(3600)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as started:
        parent, child = (psutil.Process(int(pid)) for pid in started.stdout.readline().split())
        parent.kill()
    deadline = time.monotonic() + 60
    while not has_ended(child) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert has_ended(child)
