#!/usr/bin/python3
"""Print the coefficients of normalTailPoly in ../cdf.go. Needs mpmath."""
import mpmath as mp

CENTRE: int = 5
LARGEST: int = 39
TERMS: int = 23


def scaled_tail(t: mp.mpf) -> mp.mpf:
    """(a + CENTRE) exp(a²/2) Φ(-a) at t = (a - CENTRE) / (a + CENTRE)."""
    a = CENTRE * (1 + t) / (1 - t)
    return (a + CENTRE) * mp.exp(a * a / 2) * mp.ncdf(-a)


def main() -> None:
    mp.mp.dps = 60
    end = mp.mpf(LARGEST - CENTRE) / (LARGEST + CENTRE)
    coefficients, error = mp.chebyfit(scaled_tail, [-1, end], TERMS, error=True)
    print(", ".join(repr(float(c)) for c in coefficients))
    print("largest error", mp.nstr(error, 3))


if __name__ == "__main__":
    main()
