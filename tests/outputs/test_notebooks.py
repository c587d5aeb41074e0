import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fjordlice

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_on_the_demo_through_the_public_api(path, demo_run, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "store the notebook without its outputs"
    used = re.findall(r"fjordlice\.(\w+)", "\n".join(cell.source for cell in cells))
    assert set(used) <= set(fjordlice.__all__)

    shutil.copytree(demo_run.folder.parent, tmp_path / "demo")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    pictures = [out for cell in cells for out in cell.outputs if "image/png" in out.get("data", ())]
    assert len(pictures) >= 2
