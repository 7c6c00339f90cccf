"""Run by the process that workers are copied from, and imported by no other. See ``children``.

It loads libraries and none of the methods, whose source a worker must read when the run's keys are already made.
"""

import atexit
import gc
import importlib
import os
import shutil
from contextlib import suppress

from bcibench.runner.children import SOCKET_FOLDER

LIBRARIES = (
    "sklearn.pipeline",
    "sklearn.model_selection",
    "sklearn.svm",
    "scipy.signal",
    "mne.channels.montage",
    "numba",
)


def _end(folder: str | None) -> None:
    """A killed command cannot remove the socket, and whoever reads its output waits for this process too."""
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


gc.disable()
for name in LIBRARIES:
    # The worker that needs a broken library reports it.
    with suppress(Exception):
        importlib.import_module(name)
# A search for garbage among these would make every worker copy the memory that they can share.
gc.freeze()
gc.enable()
atexit.register(_end, os.environ.pop(SOCKET_FOLDER, None))
