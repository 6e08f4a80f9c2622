"""The time that an entrant needs to reach the accuracy, measured in a process of its own.

The parent never solves: a forked child would inherit thread pools without their threads.
"""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

import numpy as np

from cases import at
from data import correlated
from problem import Problem
from solvers import ENTRANTS

T = TypeVar("T")
#: "seconds", the entrant's own "tol", and its counts of work. Empty if it is out.
Timing = dict[str, float]


def start_child(work: Callable[[Connection], object]) -> tuple[multiprocessing.Process, Connection]:
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.set_start_method("fork", force=True)
    child = multiprocessing.Process(target=work, args=(theirs,))
    child.start()
    theirs.close()
    return child, ours


def in_child(work: Callable[[], T]) -> T:
    """Raises EOFError if the child fails, after it has printed why."""
    child, pipe = start_child(lambda pipe: pipe.send(work()))
    try:
        return pipe.recv()
    finally:
        child.join()


def climb(name: str, problem: Problem, reference: np.ndarray, pipe: Connection) -> None:
    """Tighten the tolerance until the answer is accurate, then send the best of a few times."""
    os.setpgrp()
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    entrant = ENTRANTS[name]
    if name == "skglm":  # Compile its kernels before the clock starts.
        A, y = correlated(30, 100, 0.5, 0, labels=True)
        A = A if isinstance(problem.A, np.ndarray) else type(problem.A)(A)
        entrant.solve(at(problem.loss, (A, y), 0.1, 2), 1e-3)
    for tol in entrant.tolerances:
        pipe.send(None)
        try:
            run = entrant.solve(problem, tol)
            error = problem.error(run.answer, reference)
        except Exception as failure:
            print(f"{name} at {tol:g}: {str(failure)[:120]}", file=sys.stderr)
            break
        if error <= problem.accuracy:
            seconds = run.seconds
            for _ in range(4 if seconds < 0.3 else 1 if seconds < 3 else 0):
                pipe.send(None)
                seconds = min(seconds, entrant.solve(problem, tol).seconds)
            pipe.send({"seconds": seconds, "tol": tol} | run.work)
            return
    pipe.send({})


def time_to_accuracy(name: str, problem: Problem, reference: np.ndarray, cap: float) -> Timing:
    """An entrant is out if it fails, or if one solve takes over `cap` seconds."""
    child, pipe = start_child(lambda pipe: climb(name, problem, reference, pipe))
    timing, patience = None, 120.0
    try:
        while timing is None and pipe.poll(patience):
            timing, patience = pipe.recv(), cap + 3
    except EOFError:
        print(f"{name} crashed", file=sys.stderr)
    finally:
        if child.pid and child.is_alive():
            os.killpg(child.pid, signal.SIGKILL)
        child.join()
    return timing if timing and timing["seconds"] <= cap else {}
