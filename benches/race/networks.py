"""Two experiments on the graphical lasso, for docs/graphical-lasso.md.

steps: the step rules of sc_newton on the Lymph data.
chain: a chain graph in one component, beside QUIC, with each solver's peak memory.
"""

import argparse
import resource
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import cholesky, cholesky_banded, solve_banded
from scipy.sparse.csgraph import connected_components

import pxn
from cases import lymph
from data import Folder
from problem import Problem
from solvers import Run, our_call, proxnewton, quic
from timing import in_child


def steps(folder: Folder) -> None:
    problem = lymph(folder, 0.5)
    entry, settings = our_call(problem)
    figures = ("iterations", "factorizations", "products", "seconds", "relative_gap")
    print("step", *figures, "status", "descends")
    for step in ("analytic", "backtracking", "enhanced", "forward"):
        rule = {"method": "sc_newton", "sc_newton_step": step, "trace": 1}
        result = pxn.solve(problem.A, entry, settings | rule)
        descends = (np.diff(result.vector("trace_iterate_objective")) < 0).all()
        cells = (f"{result.number(name):.4g}" for name in figures)
        print(step, *cells, result.text("status"), descends, flush=True)


def chain_problem(order: int) -> Problem:
    """order / 2 samples, from a precision with 1.25 on the diagonal and -0.5 beside it."""
    factor = cholesky_banded(np.repeat([[-0.5], [1.25]], order, axis=1))
    noise = np.random.default_rng(0).standard_normal((order, order // 2))
    return Problem("logdet", np.cov(solve_banded((0, 1), factor, noise)).T, np.empty(0), np.r_[0.4])


def measure(solver: Callable[[Problem, float], Run], problem: Problem, tol: float) -> str:
    def peak() -> int:
        return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    before = peak()
    run = solver(problem, tol)
    copies = (peak() - before) / problem.A.nbytes
    x = run.answer.reshape(problem.A.shape)
    linear = (problem.A * x).sum() + problem.lam[0] * np.abs(x).sum()
    objective = linear - 2 * np.log(cholesky(x).diagonal()).sum()
    return (
        f"{run.seconds:.3g} s, objective {objective:.9f}, {np.count_nonzero(x)} non-zeros, "
        f"{copies:.1f} copies of the covariance"
    )


def chain(order: int) -> None:
    problem = chain_problem(order)
    print("components:", connected_components(np.abs(problem.A) > problem.lam[0])[0])
    for solver, tol in ((proxnewton, 1e-6), (quic, 1e-4)):
        print(solver.__name__, in_child(partial(measure, solver, problem, tol)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["steps", "chain"])
    parser.add_argument("--data", type=Path, help="the folder with lymph587_data.csv")
    parser.add_argument("--order", type=int, default=4000, help="the variables of the chain")
    args = parser.parse_args()
    if args.what == "steps":
        steps(Folder(args.data))
    else:
        chain(args.order)


if __name__ == "__main__":
    main()
