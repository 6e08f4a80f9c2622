"""The figures that answers are judged against.

optima.json holds those of the easy, hard, paths and graphs suites. Any other comes from a tight
solve by proxnewton, which is not trusted: it counts only if a duality gap in NumPy proves it.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from data import CACHE, save_to_cache
from problem import Problem
from solvers import proxnewton
from timing import in_child

STORED = json.loads(Path(__file__).with_name("optima.json").read_text())
#: A hundredth of the race's accuracy.
PROVEN_GAP = 1e-8


def proven_answer(problem: Problem) -> np.ndarray:
    for tol in (1e-9, 1e-11, 1e-13):
        answer = proxnewton(problem, tol).answer
        gap = problem.error(answer, problem.lower_bounds(answer))
        if gap <= PROVEN_GAP:
            return answer
    raise ArithmeticError(f"the tightest solve leaves a relative gap of {gap:.1e}")


def proven_figures(problem: Problem) -> np.ndarray:
    if problem.folds is None:
        return problem.objectives(proven_answer(problem))
    curves = []
    for fold in np.unique(problem.folds):
        held_out = problem.on_rows(problem.folds == fold)
        path = problem.points(proven_answer(problem.on_rows(problem.folds != fold)))
        curves.append([np.mean((held_out.A @ x - held_out.y) ** 2) for x, _ in path])
    return np.mean(curves, axis=0)


def fingerprint(p: Problem) -> str:
    digest = hashlib.sha256(f"{p.kind} {p.group_size} {p.A.shape} {p.A.sum()}".encode())
    for array in (p.y, p.lam, p.folds):
        digest.update(b"" if array is None else array.tobytes())
    return digest.hexdigest()[:16]


def reference(label: str, problem: Problem) -> np.ndarray:
    if label in STORED:
        return np.array(STORED[label])
    path = CACHE / f"{label}-{fingerprint(problem)}.npz"
    if not path.exists():
        save_to_cache(path, {"figures": in_child(lambda: proven_figures(problem))})
    return np.load(path)["figures"]
