"""Restore a blurred picture from few photons, beside a plain primal-dual method.

The picture is an 8-bit square binary PGM, such as scikit-image's camera. Errors are measured
against the best lower bound that any run has certified.
"""

import argparse
import ctypes as C
import time
from pathlib import Path

import numpy as np
from scipy.fft import irfft2, rfft2

import pxn

PEAK, DEVIATION, REACH, LAMBDA = 10.0, 1.5, 4, 0.2


def differences(x: np.ndarray) -> np.ndarray:
    return np.stack([np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])])


class Scene:
    def __init__(self, path: Path):
        raw = path.read_bytes()
        side = int(raw.split()[1])
        self.truth = np.frombuffer(raw[-side * side :], np.uint8).reshape(side, side) * (PEAK / 255)
        bell = np.exp(-((np.arange(-REACH, REACH + 1) / DEVIATION) ** 2) / 2)
        self.kernel = np.outer(bell, bell) / bell.sum() ** 2
        padded = np.pad(self.kernel, (0, side - len(bell)))
        self.response = rfft2(np.roll(padded, -REACH, axis=(0, 1)))
        self.counts = np.random.default_rng(0).poisson(self.blur(self.truth)).astype(float)

    def blur(self, x: np.ndarray) -> np.ndarray:
        """The kernel is symmetric, so this is the adjoint too."""
        return np.asarray(irfft2(self.response * rfft2(x), x.shape))

    def problem(self) -> C.c_void_p:
        problem, periodic = C.c_void_p(), C.c_int32(1)
        sizes = map(C.c_int64, self.truth.shape + self.kernel.shape)
        kernel = pxn.pointer(self.kernel)
        pxn.call("pxn_problem_from_convolution", *sizes, kernel, periodic, C.byref(problem))
        return problem

    def objective(self, x: np.ndarray) -> float:
        z, lit = self.blur(x), self.counts > 0
        variation = np.hypot(*differences(x)).sum()
        return float(z.sum() - self.counts[lit] @ np.log(z[lit]) + LAMBDA * variation)

    def psnr(self, x: np.ndarray) -> float:
        return float(10 * np.log10(PEAK**2 / np.mean((x - self.truth) ** 2)))


def chambolle_pock(scene: Scene, iterations: int) -> np.ndarray:
    """Equal fixed steps of 1/3, since the blur and the differences have a norm of at most 3."""
    y, step = scene.counts, 1 / 3
    x, slopes, field = np.full_like(y, y.mean()), np.zeros_like(y), np.zeros((2, *y.shape))
    for _ in range(iterations):
        spread = np.diff(field[0], axis=0, prepend=0) + np.diff(field[1], axis=1, prepend=0)
        x, before = np.maximum(x - step * (scene.blur(slopes) - spread), 0), x
        ahead = 2 * x - before
        room = 1 - slopes - step * scene.blur(ahead)
        slopes = 1 - (room + np.sqrt(room**2 + 4 * step * y)) / 2
        field += step * differences(ahead)
        field /= np.maximum(1, np.sqrt(field[0] ** 2 + field[1] ** 2) / LAMBDA)
    return x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    scene = Scene(parser.parse_args().picture)
    shape = scene.counts.shape
    model = {"loss": "poisson_identity", "penalty": "tv", "image_rows": shape[0], "lower": 0}
    model |= {"y": scene.counts.ravel("F"), "average": 0, "lambda": LAMBDA}
    runs: dict[str, dict[str, object]] = {
        "auto, 6 s": {"time_limit": 6},
        "auto, 15 s": {"time_limit": 15},
        "greedy sc_gradient": {"method": "sc_gradient", "sc_gradient_greedy": 1, "time_limit": 6},
    }
    rows, bound = [], -np.inf
    for name, settings in runs.items():
        result = pxn.solve(scene.problem, "pxn_solve", model | settings)
        bound = max(bound, result.number("objective") - result.number("gap"))
        figures = [result.number(figure) for figure in ("seconds", "products", "relative_gap")]
        rows.append((name, figures, result.vector("x").reshape(shape, order="F")))
    start, iterations = time.perf_counter(), 600
    x = chambolle_pock(scene, iterations)
    rows.append(("Chambolle-Pock", [time.perf_counter() - start, 2 * iterations, np.nan], x))

    print(f"counts: PSNR {scene.psnr(scene.counts):.2f} dB")
    for name, (seconds, products, gap), x in rows:
        error = (scene.objective(x) - bound) / abs(bound)
        print(
            f"{name}: {seconds:.3g} s, {products:.0f} products, gap {gap:.1e}, "
            f"error at most {error:.1e}, PSNR {scene.psnr(x):.2f} dB"
        )


if __name__ == "__main__":
    main()
