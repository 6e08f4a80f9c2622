"""Writes linear_programs.json: small basis pursuit problems, solved by SciPy's linprog (HiGHS)."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import linprog


def case(kind: str, rows: int, cols: int, seed: int) -> dict[str, object]:
    random = np.random.default_rng(seed)
    matrix = random.integers(-9, 10, (rows, cols))
    if kind == "rank-deficient":
        matrix[rows // 2 :] = (
            random.integers(-1, 2, (rows - rows // 2, rows // 2)) @ matrix[: rows // 2]
        )
    if kind in ("zeros and ones", "out of reach"):
        matrix = matrix % 2
    y = matrix @ (random.integers(0, 4, cols) * (random.random(cols) < 0.6))
    if kind == "out of reach":
        y[0] = -1
    factors = random.integers(0, 6, cols) if kind == "factors" else np.ones(cols)
    lower = {"non-negative": 0, "out of reach": 0, "box": -1}.get(kind, -np.inf)
    upper = 3 if kind == "box" else np.inf
    # x is the difference of two non-negative parts.
    bounds = [(0, upper)] * cols + [(0, -lower)] * cols
    solved = linprog(np.tile(factors, 2), A_eq=np.hstack([matrix, -matrix]), b_eq=y, bounds=bounds)
    assert solved.status in (0, 2)
    given = {"y": y.tolist(), "penalty_factors": factors.tolist()}
    given |= {
        name: [side] for name, side in [("lower", lower), ("upper", upper)] if np.isfinite(side)
    }
    return {"kind": kind, "A": matrix.tolist(), "settings": given, "optimum": solved.fun}


KINDS = [
    "plain",
    "rank-deficient",
    "zeros and ones",
    "factors",
    "non-negative",
    "box",
    "out of reach",
]
CASES = [
    case(kind, *shape, seed) for seed, kind in enumerate(KINDS) for shape in [(4, 9), (12, 30)]
]
LINES = ",\n".join(json.dumps(case, separators=(",", ":")) for case in CASES)
Path(__file__).with_suffix(".json").write_text(f"[\n{LINES}\n]\n")
