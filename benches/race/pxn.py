"""The smallest ctypes client of the C API. PROXNEWTON_LIB names another build of the library."""

import ctypes as C
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

RELEASE = Path(__file__).resolve().parents[2] / "target/release/libproxnewton.so"


class Refused(Exception):
    """The library returned an error code; the text is its message."""


@cache
def library() -> C.CDLL:
    lib = C.CDLL(os.environ.get("PROXNEWTON_LIB", str(RELEASE)))
    lib.pxn_last_error.restype = lib.pxn_version.restype = C.c_char_p
    return lib


def call(name: str, *args: object) -> None:
    if getattr(library(), name)(*args) != 0:
        raise Refused(library().pxn_last_error().decode())


def pointer(array: np.ndarray) -> C.c_void_p:
    return C.c_void_p(array.ctypes.data)


class Result:
    def __init__(self, handle: C.c_void_p):
        self.handle = handle

    def text(self, name: str) -> str:
        value = C.c_char_p()
        call("pxn_result_string", self.handle, name.encode(), C.byref(value))
        return (value.value or b"").decode()

    def vector(self, name: str) -> np.ndarray:
        data, length = C.POINTER(C.c_double)(), C.c_int64()
        call("pxn_result_vector", self.handle, name.encode(), C.byref(data), C.byref(length))
        return np.ctypeslib.as_array(data, (length.value,)).copy()

    def number(self, name: str) -> float:
        value = C.c_double()
        call("pxn_result_double", self.handle, name.encode(), C.byref(value))
        return value.value

    def __del__(self) -> None:
        library().pxn_result_free(self.handle)


#: A matrix, or a function that makes a problem in some other way.
Source: TypeAlias = np.ndarray | sp.csc_matrix | Callable[[], C.c_void_p]


def create(matrix: Source) -> C.c_void_p:
    if callable(matrix):
        return matrix()
    problem, (rows, cols) = C.c_void_p(), map(C.c_int64, matrix.shape)
    args: tuple[object, ...]
    if isinstance(matrix, np.ndarray):
        layout, leading = (0, rows) if matrix.flags.f_contiguous else (1, cols)
        name, args = "dense", (pointer(matrix), C.c_int32(layout), leading)
    else:
        name = matrix.format + ("32" if matrix.indices.dtype == np.int32 else "")
        arrays = map(pointer, (matrix.indptr, matrix.indices, matrix.data))
        args = (C.c_int64(matrix.nnz), *arrays, C.c_int32(0))
    call(f"pxn_problem_from_{name}", rows, cols, *args, C.byref(problem))
    return problem


def solve(matrix: Source, entry: str, settings: dict[str, object]) -> Result:
    """Create a problem, set its parameters, and call the function named `entry` on it."""
    problem, result = create(matrix), C.c_void_p()
    try:
        for key, value in settings.items():
            name = key.encode()
            if isinstance(value, str):
                call("pxn_set_string", problem, name, value.encode())
            elif isinstance(value, int | float):
                call("pxn_set_double", problem, name, C.c_double(value))
            else:
                array = np.ascontiguousarray(value, dtype=float)
                call("pxn_set_vector", problem, name, pointer(array), C.c_int64(array.size))
        call(entry, problem, C.byref(result))
    finally:
        library().pxn_problem_free(problem)
    return Result(result)
