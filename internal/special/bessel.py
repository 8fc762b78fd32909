#!/usr/bin/python3
"""Print the coefficients of besselPolys in bessel.go. Needs mpmath."""
import mpmath as mp


def scaled(order: int, t: mp.mpf) -> mp.mpf:
    """sqrt(x) exp(x) K(x) at t = 4/x - 1."""
    x = 4 / (t + 1)
    return mp.sqrt(x) * mp.exp(x) * mp.besselk(order, x)


def main() -> None:
    mp.mp.dps = 50
    rows = zip(*(mp.chebyfit(lambda t: scaled(order, t), [-1, 1], 23) for order in (0, 1)))
    for k0, k1 in rows:
        print(f"\t{{{float(k0)!r}, {float(k1)!r}}},")


if __name__ == "__main__":
    main()
