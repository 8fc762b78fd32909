#!/usr/bin/python3
"""Write student.json: Student tail probabilities at 60 digits. Needs mpmath."""
import json

import mpmath as mp


def tail(nu: float, x: float) -> float:
    """P(X < -x), from the hypergeometric series that converges faster."""
    n, square = mp.mpf(nu), mp.mpf(x) ** 2
    y, z = square / (n + square), n / (n + square)
    front = mp.sqrt(y) * z ** (n / 2) / mp.beta(n / 2, 0.5)
    if front < mp.mpf(10) ** -310:
        return 0.0
    if z < 0.5:
        return float(front / n * mp.hyp2f1((n + 1) / 2, 1, n / 2 + 1, z))
    with mp.workdps(450):
        y, z = square / (n + square), n / (n + square)
        front = mp.sqrt(y) * z ** (n / 2) / mp.beta(n / 2, 0.5)
        return float(0.5 - front * mp.hyp2f1((n + 1) / 2, 1, 1.5, y, maxterms=10**6))


def main() -> None:
    mp.mp.dps = 60
    rows = [
        [nu, x, tail(nu, x)]
        for nu in (0.01, 0.3, 1, 2.5, 4.5, 30, 200, 1e5, 1e12)
        for x in (1e-3, 0.1, 0.6, 1.2, 1.9, 2.1, 3.5, 8, 30, 1e3, 1e30, 1e250)
    ]
    about = "Rows of nu, x and P(X < -x) for Student's law, computed with mpmath by student.py."
    with open("student.json", "w") as out:
        json.dump({"about": about, "cases": [r for r in rows if r[2] > 1e-300]}, out)


if __name__ == "__main__":
    main()
