import threading

from fjordlice.base.execution import on_threads
from spatial.threads import side_by_side


def test_one_worker_means_one_thread():
    second_started = threading.Event()
    with on_threads(1):
        overlapped, _ = side_by_side(lambda: second_started.wait(0.2), second_started.set)
    assert not overlapped
