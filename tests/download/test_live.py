"""The one test that asks the real services. It fetches some 70 MB, and runs only on request:

FJORDLICE_LIVE=1 python -m pytest tests/download/test_live.py
"""

import datetime as dt
import os
import socket

import pytest

import fjordlice
from fjordlice.download.barentswatch import ACCOUNT

#: As they are before the fixture that keeps tests off the network removes them.
_OWN = {
    name: value
    for name, value in os.environ.items()
    if name in ACCOUNT or name.lower().endswith("_proxy")
}


@pytest.mark.skipif(os.environ.get("FJORDLICE_LIVE") != "1", reason="set FJORDLICE_LIVE=1")
@pytest.mark.enable_socket
def test_the_real_services_give_a_project_that_can_be_read(tmp_path, monkeypatch):
    monkeypatch.delenv("FJORDLICE_MIRROR")
    monkeypatch.delenv("no_proxy")
    for name, value in _OWN.items():
        monkeypatch.setenv(name, value)
    choices = [{}]
    if set(ACCOUNT) <= set(_OWN):
        choices.append({"lice_from": "barentswatch", "proposed_areas": True})
    for number, chosen in enumerate(choices):
        year = dt.date.today().year - 1
        project = fjordlice.init_project(tmp_path / str(number), year=year, **chosen)
        assert not fjordlice.fetch_project(project).problems
        assert not fjordlice.check_project(project).problems
        assert fjordlice.load_inputs(fjordlice.load_project(project)).farms.sizes["farm"] > 500


def test_every_other_test_is_kept_on_loopback():
    assert socket.socket.connect.__module__ == "pytest_socket"
