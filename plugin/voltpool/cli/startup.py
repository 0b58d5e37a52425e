"""What each process of a command does first."""

import gc
import io
import logging
import os
import sys


def set_up_process() -> None:
    gc.set_threshold(200_000)  # The libraries make millions of lasting objects, which it would keep scanning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing uses them, and each spins as it starts.
    notices = logging.StreamHandler()
    notices.addFilter(logging.Filter("voltpool"))  # What libraries log is no notice to the user.
    logging.basicConfig(format="Note: %(message)s", handlers=[notices])
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows has a code page, which lacks most names.
        sys.stdout.reconfigure(errors="backslashreplace")
