"""How many threads a method may use."""

import os

import joblib


def thread_count(n_jobs: int | None) -> int:
    """Threads for one fit. A negative number counts back from all cores, as in joblib."""
    cores: int = joblib.cpu_count()
    if n_jobs is not None:
        return max(1, int(n_jobs) if n_jobs >= 0 else cores + 1 + int(n_jobs))
    # This is how joblib tells a worker process its share of the cores.
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(limit))) if limit.isdecimal() else cores
