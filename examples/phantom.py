"""Print a PGM picture of photon counts: discs and bars, of 1 to 12 photons a pixel."""

import math
import random

SIDE = 192


def brightness(i: int, j: int) -> float:
    if math.hypot(i - 62, j - 62) < 40:
        return 3 if math.hypot(i - 54, j - 70) < 14 else 12
    if math.hypot(i - 58, j - 146) < 22:
        return 6
    if 125 < i < 172 and 22 < j < 170:
        return 8 if j // 15 % 2 == 0 else 1
    return 1


def count(mean: float, generator: random.Random) -> int:
    """The arrivals of a Poisson process in unit time."""
    arrivals, clock = 0, generator.expovariate(mean)
    while clock < 1:
        arrivals, clock = arrivals + 1, clock + generator.expovariate(mean)
    return arrivals


def main() -> None:
    generator = random.Random(0)
    counts = [count(brightness(i, j), generator) for i in range(SIDE) for j in range(SIDE)]
    print("P2", SIDE, SIDE, max(counts))
    print(*counts, sep="\n")


if __name__ == "__main__":
    main()
