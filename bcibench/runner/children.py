"""How worker processes are started: each on its own, or as copies of a template that has loaded the libraries.

The template starts before the command loads its own libraries, so this module imports none of them.
"""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.context import BaseContext
from multiprocessing.util import get_temp_dir

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
SOCKET_FOLDER = "BCIBENCH_TEMPLATE_FOLDER"
"""The environment variable that tells the template what to remove when it ends."""

template: BaseContext | None = None
"""The way to copy the template, once it is started."""


def start_template() -> None:
    """Only for a process that is the command and nothing else.

    Copies keep the environment of this moment, and import the main script again, which a user's may not bear.
    Outside Linux, system libraries do not survive being copied.
    """
    global template
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
        from multiprocessing import forkserver

        # Where its socket cannot be made, workers start on their own.
        with suppress(OSError):
            same_modules = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
            with quiet_children(**ONE_THREAD, **same_modules, **{SOCKET_FOLDER: _socket_folder()}):
                forkserver.set_forkserver_preload(["bcibench.runner.template"])
                forkserver.ensure_running()
            template = multiprocessing.get_context("forkserver")


def _socket_folder() -> str:
    """A socket's path ends at 107 bytes, of which Python's own names take 32."""
    usual = tempfile.gettempdir()
    tempfile.tempdir = usual if len(os.fsencode(usual)) <= 75 else "/tmp"
    try:
        return get_temp_dir()
    finally:
        tempfile.tempdir = usual


@contextmanager
def quiet_children(**variables: str) -> Iterator[None]:
    """Processes started in this block leave Ctrl-C to the main one, and tidy up after a killed run in silence."""
    variables["PYTHONWARNINGS"] = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]))
    before, handler = {name: os.environ[name] for name in variables if name in os.environ}, None
    os.environ.update(variables)
    if threading.current_thread() is threading.main_thread():
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
