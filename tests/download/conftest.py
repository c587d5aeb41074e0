import copy
import datetime as dt
from functools import partial

import httpx
import pytest

from fjordlice.download import client, updating
from tests.download import stand_in, worlds


@pytest.fixture(scope="session")
def fjord():
    return worlds.fjord()


@pytest.fixture
def today(monkeypatch):
    """Sets the clock, which starts on 23 December 2026."""

    def set_to(*date):
        monkeypatch.setattr(updating, "clock", lambda: dt.datetime(*date, 12, tzinfo=dt.UTC))

    set_to(2026, 12, 23)
    return set_to


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that the client would have waited."""
    seconds = []
    monkeypatch.setattr(client, "pause", seconds.append)
    return seconds


@pytest.fixture
def services(fjord, monkeypatch, today, pauses):
    """The stand-in as the mirror, with an account. Replace its tables; do not change them."""
    # The stand-in has no TLS, and loading the certificates takes longer than most of the tests.
    monkeypatch.setattr(httpx, "Client", partial(httpx.Client, verify=False))
    with stand_in.StandIn(copy.copy(fjord)) as server:
        monkeypatch.setenv("FJORDLICE_MIRROR", server.url)
        monkeypatch.setenv("BARENTSWATCH_CLIENT_ID", stand_in.CLIENT_ID)
        monkeypatch.setenv("BARENTSWATCH_CLIENT_SECRET", stand_in.SECRET)
        yield server
