"""Shares a benchmark's cases among the cores."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

MOST_WORKERS = 4  # each holds its own models, over 1 GB
Result = TypeVar("Result")


def on_each_core(run: Callable[..., Result], cases: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
    """`run(*case)` for each case, in order. `run` must be a module's own function."""
    cores = sorted(os.sched_getaffinity(0))[:MOST_WORKERS]
    context = multiprocessing.get_context("spawn")
    free = context.SimpleQueue()
    for core in cores:
        free.put(core)
    with ProcessPoolExecutor(len(cores), context, _keep_to_one_core, (free,)) as pool:
        for future in [pool.submit(run, *case) for case in cases]:
            yield future.result()


def _keep_to_one_core(free: Any) -> None:
    """The model runtimes would otherwise each start a thread for every core."""
    os.sched_setaffinity(0, {free.get()})
