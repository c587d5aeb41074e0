import os
import subprocess
import sys

from fjordlice.base.progress import stage


def test_a_stage_tells_each_per_cent_once(monkeypatch, capsys):
    monkeypatch.setenv("FJORDLICE_PARENT", "1")
    with stage("Tracing routes", 400) as advance:
        for _ in range(400):
            advance()
    expected = [f"Progress: {done}/400 Tracing routes" for done in range(0, 401, 4)]
    assert capsys.readouterr().err.splitlines() == expected


def test_a_command_ends_with_the_program_that_started_it():
    waiting = "import time, fjordlice.base.progress as p\nwith p.reporting(): time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        environment = os.environ | {"FJORDLICE_PARENT": str(parent.pid)}
        with subprocess.Popen([sys.executable, "-c", waiting], env=environment) as command:
            parent.kill()
            assert command.wait(30) == 1
