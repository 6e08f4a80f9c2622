"""The compressed sensing experiment of Xiao, Li, Wen and Zhang, for docs/papers/assn.md.

`products` solves as the paper does, to a residual of 1e-6. `seconds` times each entrant to a given
error in x. Every entrant calls the same SciPy transform, except where the built-in one is named.
"""

import argparse
import ctypes as C
import logging
import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator
from spgl1 import spgl1

import pxn

Doubles = C.POINTER(C.c_double)
Apply = C.CFUNCTYPE(C.c_int32, C.c_void_p, Doubles, Doubles)
MODELS: dict[str, dict[str, object]] = {
    "lasso": {"lambda": 0.07, "average": 0},
    "pursuit": {"loss": "equality"},
}
METHODS = {"lasso": ["assn", "aslb", "auto"], "pursuit": ["assn", "admm"]}
ENTRANTS = {
    "lasso": ["auto built-in", "auto", "assn", "fista", "spgl1"],
    "pursuit": ["auto built-in", "auto", "admm", "spgl1"],
}
#: The relative error in x at which an entrant is done.
ACCURACY = 1e-6


class Instance:
    """Random rows of the DCT and a planted signal. It counts and times the products."""

    def __init__(self, model: str, cols: int, decibels: int, seed: int):
        random = np.random.default_rng([seed, decibels])
        self.model, self.rows, self.cols = model, cols // 8, cols
        count = round(5553 * cols / 512**2)
        self.planted = np.zeros(cols)
        sizes = random.choice([-1, 1], count) * 10 ** (decibels * random.random(count) / 20)
        self.planted[random.choice(cols, count, replace=False)] = sizes
        self.chosen = np.sort(random.choice(cols, self.rows, replace=False)).astype(np.int64)
        self.calls, self.transform_seconds = 0, 0.0
        noise = 0.1 * random.standard_normal(self.rows) if model == "lasso" else 0
        self.y = self.forward(self.planted) + noise
        self.callbacks = (
            self.wrap(self.forward, cols, self.rows),
            self.wrap(self.adjoint, self.rows, cols),
        )

    def forward(self, x: np.ndarray) -> np.ndarray:
        return self.counted(lambda: dct(x, norm="ortho")[self.chosen])

    def adjoint(self, v: np.ndarray) -> np.ndarray:
        def product() -> np.ndarray:
            spectrum = np.zeros(self.cols)
            spectrum[self.chosen] = v
            return idct(spectrum, norm="ortho", overwrite_x=True)

        return self.counted(product)

    def counted(self, product: Callable[[], np.ndarray]) -> np.ndarray:
        start = time.perf_counter()
        image = product()
        self.calls += 1
        self.transform_seconds += time.perf_counter() - start
        return image

    @staticmethod
    def wrap(product: Callable[[np.ndarray], np.ndarray], inputs: int, outputs: int) -> object:
        def apply(_user: object, source: C.Array, target: C.Array) -> int:
            view = np.ctypeslib.as_array
            view(target, (outputs,))[:] = product(view(source, (inputs,)))
            return 0

        return Apply(apply)

    def create(self, built_in: bool) -> C.c_void_p:
        problem, rows, cols = C.c_void_p(), C.c_int64(self.rows), C.c_int64(self.cols)
        if built_in:
            chosen = pxn.pointer(self.chosen)
            pxn.call("pxn_problem_from_dct", cols, C.c_int64(1), rows, chosen, 0, C.byref(problem))
        else:
            pxn.call(
                "pxn_problem_from_operator", rows, cols, *self.callbacks, None, C.byref(problem)
            )
        return problem

    def solve(self, entrant: str, **settings: object) -> pxn.Result:
        self.calls, self.transform_seconds = 0, 0.0
        settings |= MODELS[self.model] | {"y": self.y, "method": entrant.split()[0]}
        return pxn.solve(partial(self.create, "built-in" in entrant), "pxn_solve", settings)


def error(x: np.ndarray, reference: np.ndarray) -> float:
    return float(np.linalg.norm(x - reference) / np.linalg.norm(reference))


def count_products(instance: Instance, method: str) -> str:
    result = instance.solve(method, stop="residual", tol=1e-6)
    assert result.number("products") == instance.calls or "built-in" in method
    line = f"{result.text('status'):10} {result.number('products'):5.0f} products"
    if instance.model == "pursuit":
        line += f", error {error(result.vector('x'), instance.planted):.0e}"
    return line


def time_ours(instance: Instance, entrant: str, reference: np.ndarray, cap: float) -> str:
    """One solve to a fixed tolerance, which is tightened only if x falls short."""
    # The lasso's residual is about a thirtieth of the error in x.
    first = ACCURACY * (np.linalg.norm(reference) / 100 if instance.model == "lasso" else 1)
    stop = "residual" if instance.model == "lasso" else "gap"
    for tol in first * 0.3 ** np.arange(4):
        start = time.perf_counter()
        result = instance.solve(entrant, stop=stop, tol=float(tol), time_limit=cap)
        seconds, reached = time.perf_counter() - start, error(result.vector("x"), reference)
        if reached <= ACCURACY or result.text("status") != "converged":
            break
    share = (
        "" if "built-in" in entrant else f", {instance.transform_seconds / seconds:.0%} transform"
    )
    return f"{seconds:6.2f} s {result.number('products'):5.0f} products, error {reached:.0e}{share}"


class Done(Exception):
    """SPGL1 has reached the accuracy, or run out of time."""


def time_spgl1(instance: Instance, reference: np.ndarray, cap: float) -> str:
    """SPGL1 is stopped from outside at its first accurate point, and the checks are not timed.

    For the lasso it is given the l1 norm of the solution, which makes its problem the same one.
    """
    best, checking = np.inf, 0.0

    def forward(x: np.ndarray) -> np.ndarray:
        nonlocal best, checking
        began = time.perf_counter()
        best = min(best, error(x, reference))
        checking += time.perf_counter() - began
        if best <= ACCURACY or began - start - checking > cap:
            raise Done
        return instance.forward(x)

    shape = (instance.rows, instance.cols)
    matrix = LinearOperator(shape, matvec=forward, rmatvec=instance.adjoint, dtype=float)
    tau = np.abs(reference).sum() if instance.model == "lasso" else 0
    instance.calls, start, ending = 0, time.perf_counter(), "its own stop"
    try:
        spgl1(
            matrix, instance.y, tau=tau, iter_lim=100_000, opt_tol=1e-9, bp_tol=1e-10, ls_tol=1e-10
        )
    except Done:
        ending = "accurate" if best <= ACCURACY else "out of time"
    seconds = time.perf_counter() - start - checking
    return f"{seconds:6.2f} s {instance.calls:5} products, error {best:.0e}, {ending}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["products", "seconds"])
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--decibels", nargs="+", type=int, default=[20, 40, 60, 80])
    parser.add_argument("--only", nargs="+", help="the methods or entrants to run")
    parser.add_argument("--side", type=int, default=512, help="the root of the number of columns")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cap", type=float, default=60, help="the most seconds for one solve")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    for model in given.models:
        for decibels in given.decibels:
            instance = Instance(model, given.side**2, decibels, given.seed)
            reference = instance.planted
            if model == "lasso" and given.measure == "seconds":
                reference = instance.solve("auto built-in", stop="residual", tol=1e-8).vector("x")
            for name in given.only or (METHODS if given.measure == "products" else ENTRANTS)[model]:
                if given.measure == "products":
                    line = count_products(instance, name)
                elif name == "spgl1":
                    line = time_spgl1(instance, reference, given.cap)
                else:
                    line = time_ours(instance, name, reference, given.cap)
                print(f"{model:8}{decibels:3} dB  {name:14}{line}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"peak memory, with Python's: {peak} MB")


if __name__ == "__main__":
    main()
