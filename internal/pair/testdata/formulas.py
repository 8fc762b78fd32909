"""Writes formulas.json: differences of each copula's definition, at 700 digits, with mpmath.

A coordinate is written as its smaller tail, with a minus sign if that is the upper one. So are the two conditional
probabilities. A point is [u, v, log density, dC/du, dC/dv].
"""
import json
import random

from mpmath import exp, log, mp, mpf

mp.dps = 700
STEP = mpf(10) ** -110  # relative to the tail
LEAST = mpf(10) ** -200
POINTS = 24
TAILS = [1e-99, 1e-40, 1e-15, 1e-7, 1e-3, 0.04, 0.1, 0.21, 0.35, 0.47]


def archimedean(phi, psi):
    return lambda u, v: psi(phi(u) + phi(v))


def bb1(theta, delta):
    return archimedean(lambda u: (u**-theta - 1) ** delta, lambda t: (1 + t ** (1 / delta)) ** (-1 / theta))


def bb6(theta, delta):
    return archimedean(lambda u: (-log(1 - (1 - u) ** theta)) ** delta,
                       lambda t: 1 - (1 - exp(-t ** (1 / delta))) ** (1 / theta))


def bb7(theta, delta):
    return archimedean(lambda u: (1 - (1 - u) ** theta) ** -delta - 1,
                       lambda t: 1 - (1 - (1 + t) ** (-1 / delta)) ** (1 / theta))


def bb8(theta, delta):
    eta = 1 - (1 - delta) ** theta
    return archimedean(lambda u: -log((1 - (1 - delta * u) ** theta) / eta),
                       lambda t: (1 - (1 - eta * exp(-t)) ** (1 / theta)) / delta)


def frank(theta):
    return lambda u, v: -log(1 + (exp(-theta * u) - 1) * (exp(-theta * v) - 1) / (exp(-theta) - 1)) / theta


def tawn(psi1, psi2, theta):
    def cdf(u, v):
        x, y = -log(u), -log(v)
        return exp(-(1 - psi1) * x - (1 - psi2) * y - ((psi1 * x) ** theta + (psi2 * y) ** theta) ** (1 / theta))
    return cdf


FAMILIES = {
    "clayton": (lambda theta: bb1(theta, mpf(1)), [[1e-9], [0.4], [30]]),
    "gumbel": (lambda theta: bb6(mpf(1), theta), [[1 + 1e-9], [1.4], [20]]),
    "joe": (lambda theta: bb6(theta, mpf(1)), [[1 + 1e-9], [1.4], [20]]),
    "frank": (frank, [[-299], [-40], [-1e-9], [0.4], [40]]),
    "bb1": (bb1, [[1e-6, 1.001], [0.8, 1.6], [5, 6]]),
    "bb6": (bb6, [[1.001, 1.001], [1.5, 1.6], [5, 6]]),
    "bb7": (bb7, [[1.001, 1e-6], [1.5, 0.8], [5, 20]]),
    "bb8": (bb8, [[1.001, 1e-6], [3, 0.7], [8, 1 - 1e-9], [300, 0.02]]),
    "tawn": (tawn, [[1e-4, 0.9, 3], [0.4, 1, 1.001], [1, 0.3, 2], [0.9, 0.6, 20]]),
}


def value(tail):
    return mpf(tail) if tail > 0 else 1 + mpf(tail)


def signed_tail(p):
    return p if p < 0.5 else p - 1


def point(cdf, a, b):
    """Returns None if a figure is too small for the differences to be sure of it."""
    u, v = value(a), value(b)
    du, dv = STEP * abs(a), STEP * abs(b)
    c = {(i, j): cdf(u + i * du, v + j * dv) for i in (-1, 1) for j in (-1, 1)}
    density = (c[1, 1] - c[1, -1] - c[-1, 1] + c[-1, -1]) / (4 * du * dv)
    first = signed_tail((c[1, 1] + c[1, -1] - c[-1, 1] - c[-1, -1]) / (4 * du))
    second = signed_tail((c[1, 1] - c[1, -1] + c[-1, 1] - c[-1, -1]) / (4 * dv))
    if min(density, abs(first), abs(second)) < LEAST:
        return None
    return [a, b] + [float(mp.nstr(x, 15)) for x in (log(density), first, second)]


random.seed(1)
levels = TAILS + [-tail for tail in TAILS]
members = []
for name, (family, parameter_sets) in FAMILIES.items():
    for parameters in parameter_sets:
        cdf = family(*map(mpf, parameters))
        points = []
        while len(points) < POINTS:
            a, b = random.choice(levels), random.choice(levels)
            try:
                found = point(cdf, a, b)
            except ZeroDivisionError:
                continue
            if found:
                points.append(found)
        members.append(json.dumps({"family": name, "params": parameters, "points": points}, separators=(",", ":")))
with open("formulas.json", "w") as out:
    out.write("[\n" + ",\n".join(members) + "\n]\n")
