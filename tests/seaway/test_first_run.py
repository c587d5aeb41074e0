import subprocess
import sys

import psutil
from shapely import box

from fjordlice.seaway import head_start
from fjordlice.seaway.coastline import Coast
from tests.coasts import layer
from tests.run.fjord import edit, write_project

# In a process of its own, as other tests call the kernels with other types.
REHEARSE_AND_RUN = """
import sys
from numba.extending import is_jitted
from fjordlice.run.demo import run_project
from fjordlice.seaway.rehearsal import LATE_STEPS, rehearse

def ready():
    packages = "spatial.", "routes.", "rasters.", "fjordlice."
    modules = [module for name, module in sys.modules.items() if name.startswith(packages)]
    kernels = [value for module in modules for value in vars(module).values() if is_jitted(value)]
    return {(k.__name__, types) for k in kernels if k.stats.cache_path for types in k.signatures}

rehearse()
rehearse()  # loads those that a child has compiled
for step in LATE_STEPS:
    step()
before = ready()
run_project(sys.argv[1], sys.argv[2])
print(len(before), *sorted(name for name, _ in ready() - before))
"""


def test_a_run_needs_no_kernel_that_was_not_rehearsed(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path / "cache"))
    project = write_project(tmp_path)
    edit(project, "[salmon]", "[trout]\ndraws = 2\nfish = 2\nweeks = [18, 36]\n[salmon]")
    words = [sys.executable, "-c", REHEARSE_AND_RUN, project, tmp_path / "out"]
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True)
    rehearsed, *missed = done.stdout.split()
    assert int(rehearsed) > 10
    assert missed == []


def test_the_head_start_lasts_only_while_it_may_be_needed(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path))
    earlier = set(psutil.Process().children())

    def started():
        return len(set(psutil.Process().children()) - earlier)

    with head_start.on_the_coastline():
        assert started() == 1
    assert started() == 0
    with head_start.on_the_coastline():
        Coast.of(layer(box(0, 0, 100, 100))).remember()
        assert started() == 0
    with head_start.on_the_coastline():  # the cache now holds a coast
        assert started() == 0
