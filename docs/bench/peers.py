#!/usr/bin/python3
"""Time the peers that Debian ships on the workloads of ../performance.md, on one core.

    apt-get install python3-scipy python3-openturns libopenblas0-pthread quantlib-python
    ./peers.py [WORKLOAD ...]

Prints one line per workload and peer: workload, peer, nanoseconds per unit.
"""
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OPENTURNS_NUM_THREADS"] = "1"
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize, signal, special, stats

NAMES, FACTORS, ROWS, DIM = 10_000, 10, 100_000, 10
rng = np.random.default_rng(1)

# A peer's name, the units of work in one call, and the call.
Entry = tuple[str, int, Callable[[], object]]


def spread(count: int, root: int) -> np.ndarray:
    return np.modf(np.arange(1, count + 1) * np.sqrt(root))[0]


def equicorrelation(dim: int, rho: float) -> np.ndarray:
    return np.full((dim, dim), rho) + (1 - rho) * np.eye(dim)


def loss(dense: bool, nu: float | None = None) -> Iterator[Entry]:
    pd = 0.0003 * (0.1 / 0.0003) ** spread(NAMES, 2)
    exposure = 100 ** spread(NAMES, 3)
    if dense:
        loadings = spread(NAMES * FACTORS, 7).reshape(NAMES, FACTORS) / np.sqrt(FACTORS)
    else:
        sectors = np.linalg.cholesky(equicorrelation(FACTORS, 0.5))
        loadings = np.sqrt(0.12 + 0.12 * spread(NAMES, 5))[:, None] * sectors[np.arange(NAMES) % FACTORS]
    own = np.sqrt(1 - (loadings**2).sum(axis=1))
    threshold = (stats.t.ppf(pd, nu) if nu else special.ndtri(pd)) / own
    scaled = (loadings / own[:, None]).T.copy()
    block, blocks = 20, 100

    def run() -> np.ndarray:
        losses = []
        for _ in range(blocks):
            x = rng.standard_normal((block, FACTORS)) @ scaled
            x += rng.standard_normal((block, NAMES))
            if nu is None:
                losses.append((x < threshold) @ (0.45 * exposure))
                continue
            x *= np.sqrt(nu / rng.chisquare(nu, (block, 1)))
            row, name = np.nonzero(x < threshold)
            losses.append(np.bincount(row, exposure[name] * rng.beta(1.332, 1.628, name.size), block))
        return np.concatenate(losses)

    yield "numpy", block * blocks * NAMES, run


def loss_bank() -> Iterator[Entry]:
    obligors, facilities, indices = 20_000, 50_000, 30
    i, f = np.arange(obligors), np.arange(facilities)
    corr = 0.35 + 0.35 * 0.7 ** np.abs(np.subtract.outer(range(indices), range(indices))) + 0.3 * np.eye(indices)
    weights = np.zeros((obligors, indices))
    weights[i, i % 20], weights[i, 20 + (10 * spread(obligors, 11) ** 2).astype(int)] = 0.6, 0.4
    r2, loadings = 0.1 + 0.3 * spread(obligors, 5), weights @ np.linalg.cholesky(corr)
    scaled = (loadings * (np.sqrt(r2 / (1 - r2)) / np.linalg.norm(loadings, axis=1))[:, None]).T.copy()
    pd = 0.0003 * 2 ** np.floor(5 * (spread(obligors, 2) + spread(obligors, 13)))
    threshold = special.ndtri(pd) / np.sqrt(1 - r2)
    owner = np.where(f < obligors, f, (obligors * spread(facilities, 3)).astype(int))
    exposure, mean = 1000 ** spread(facilities, 7), 0.15 + 0.1 * (f % 5)
    block, blocks = 10, 100

    def run() -> np.ndarray:
        losses = []
        for _ in range(blocks):
            x = rng.standard_normal((block, indices)) @ scaled
            x += rng.standard_normal((block, obligors))
            row, k = np.nonzero(np.take(x < threshold, owner, axis=1))
            losses.append(np.bincount(row, exposure[k] * rng.beta(3 * mean[k], 3 * (1 - mean[k])), block))
        return np.concatenate(losses)

    yield "numpy", block * blocks * obligors, run


def sample_gaussian() -> Iterator[Entry]:
    import openturns as ot

    corr = equicorrelation(DIM, 0.5)
    lower = np.linalg.cholesky(corr)
    yield "numpy", ROWS * DIM, lambda: special.ndtr(rng.standard_normal((ROWS, DIM)) @ lower.T)
    normal = ot.NormalCopula(ot.CorrelationMatrix(corr.tolist()))
    yield "openturns", ROWS * DIM, lambda: normal.getSample(ROWS)


def sample_student() -> Iterator[Entry]:
    lower, nu = np.linalg.cholesky(equicorrelation(DIM, 0.5)), 4.5

    def run() -> np.ndarray:
        x = rng.standard_normal((ROWS, DIM)) @ lower.T
        return special.stdtr(nu, x * np.sqrt(nu / rng.chisquare(nu, (ROWS, 1))))

    yield "numpy", ROWS * DIM, run


def sample_clayton() -> Iterator[Entry]:
    theta = 2.5

    def run() -> np.ndarray:
        frailty = rng.gamma(1 / theta, size=(ROWS, 1))
        return (1 + rng.standard_exponential((ROWS, DIM)) / frailty) ** (-1 / theta)

    yield "numpy", ROWS * DIM, run


def draw_gumbel(rows: int, dim: int, theta: float) -> np.ndarray:
    alpha = 1 / theta
    angle, w = rng.uniform(0, np.pi, (rows, 1)), rng.standard_exponential((rows, 1))
    frailty = np.sin(alpha * angle) / np.sin(angle) ** theta * (np.sin((1 - alpha) * angle) / w) ** (theta - 1)
    return np.exp(-((rng.standard_exponential((rows, dim)) / frailty) ** alpha))


def sample_gumbel() -> Iterator[Entry]:
    yield "numpy", ROWS * DIM, lambda: draw_gumbel(ROWS, DIM, 2.5)


def dominated(u: np.ndarray) -> np.ndarray:
    """For each row, the number of rows at or below it in every column."""
    columns, counts = u.T.copy(), []
    for block in np.array_split(u, len(u) // 32):
        below = columns[0] <= block[:, :1]
        for j in range(1, len(columns)):
            below &= columns[j] <= block[:, j, None]
        counts.append(np.count_nonzero(below, axis=1))
    return np.concatenate(counts)


def kendall_function() -> Iterator[Entry]:
    u = special.ndtr(rng.standard_normal((20_000, DIM)) @ np.linalg.cholesky(equicorrelation(DIM, 0.5)).T)
    yield "numpy", 1, lambda: dominated(u)


def gof_gumbel() -> Iterator[Entry]:
    rows, replicates = 999, 100

    def statistic() -> float:
        u = stats.rankdata(draw_gumbel(rows, 2, 3), axis=0) / (rows + 1)
        x = -np.log(u)
        log_x = np.log(x).sum(axis=1)

        def cost(theta: float) -> float:
            s = (x**theta).sum(axis=1)
            a = s ** (1 / theta)
            return (a - (theta - 1) * log_x - (1 / theta - 2) * np.log(s) - np.log(a + theta - 1)).sum()

        theta = optimize.minimize_scalar(cost, bounds=(1, 20), method="bounded").x
        return ((dominated(u) / rows - np.exp(-((x**theta).sum(axis=1) ** (1 / theta)))) ** 2).sum()

    yield "numpy", replicates, lambda: [statistic() for _ in range(replicates)]


def tau() -> Iterator[Entry]:
    x = rng.standard_normal(1_000_000)
    y = x + rng.standard_normal(x.size)
    yield "scipy", x.size, lambda: stats.kendalltau(x, y)


def fit_student() -> Iterator[Entry]:
    rows = 4365
    x = stats.multivariate_t(shape=equicorrelation(DIM, 0.5), df=4.5).rvs(rows, random_state=rng)
    u = stats.rankdata(x, axis=0) / (rows + 1)

    def run() -> float:
        corr = np.eye(DIM)
        for i, j in zip(*np.triu_indices(DIM, 1)):
            corr[i, j] = corr[j, i] = np.sin(np.pi / 2 * stats.kendalltau(u[:, i], u[:, j])[0])

        def cost(nu: float) -> float:
            q = special.stdtrit(nu, u)
            return stats.t.logpdf(q, nu).sum() - stats.multivariate_t(shape=corr, df=nu).logpdf(q).sum()

        return optimize.minimize_scalar(cost, bounds=(1, 100), method="bounded").x

    yield "scipy", 1, run


def fit_nig() -> Iterator[Entry]:
    x = stats.norminvgauss(1.1, -0.05, 0, 0.025).rvs(1000, random_state=rng)
    yield "scipy", 1, lambda: stats.norminvgauss.fit(x)


def fit_garch() -> Iterator[Entry]:
    returns, variance = [], 1.0
    for z in rng.standard_t(6, 2500) * np.sqrt(4 / 6):
        returns.append(np.sqrt(variance) * z)
        variance = 0.02 + 0.08 * returns[-1] ** 2 + 0.9 * variance
    x = np.array(returns)

    def cost(p: np.ndarray) -> float:
        mu, omega, alpha, beta, nu = p
        e2 = (x - mu) ** 2
        h = signal.lfilter([1], [1, -beta], np.r_[omega + (alpha + beta) * e2.mean(), omega + alpha * e2[:-1]])
        constant = special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2
        return (np.log(h) / 2 + (nu + 1) / 2 * np.log1p(e2 / h / (nu - 2))).mean() - constant

    bounds = [(-1, 1), (1e-6, 1), (0, 1), (0, 1), (2.1, 100)]
    yield "scipy", 1, lambda: optimize.minimize(cost, [0, 0.05, 0.05, 0.9, 8], method="SLSQP", bounds=bounds, tol=1e-9)


def upfront() -> Iterator[Entry]:
    import QuantLib as ql

    today, basis = ql.Date(15, 5, 2024), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(years, ql.Years) for years in range(12)]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [0.96**years for years in range(12)], basis))
    schedule = ql.Schedule(today, ql.Date(20, 6, 2029), ql.Period(3, ql.Months), ql.WeekendsOnly(), ql.Following,
                           ql.Unadjusted, ql.DateGeneration.CDS, False)

    def run() -> None:
        for _ in range(100):
            swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0.03, 0.01, schedule, ql.Following, ql.Actual360())
            swap.impliedHazardRate(0, curve, basis, 0.4, 1e-10, ql.CreditDefaultSwap.ISDA)

    yield "quantlib", 100, run


WORKLOADS: dict[str, Callable[[], Iterator[Entry]]] = {
    "loss-bank": loss_bank,
    "capital-bank": loss_bank,  # no peer has contributions, so they are set against its plain run
    "loss-sector": lambda: loss(dense=False),
    "loss-dense": lambda: loss(dense=True),
    "loss-student": lambda: loss(dense=False, nu=5),
    "sample-gaussian": sample_gaussian,
    "sample-student": sample_student,
    "sample-clayton": sample_clayton,
    "sample-gumbel": sample_gumbel,
    "tau": tau,
    "kendall-function": kendall_function,
    "gof-gumbel": gof_gumbel,
    "fit-student": fit_student,
    "fit-nig": fit_nig,
    "fit-garch": fit_garch,
    "upfront": upfront,
}


def best_seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    for workload in sys.argv[1:] or WORKLOADS:
        for peer, units, call in WORKLOADS[workload]():
            print(workload, peer, f"{best_seconds(call) * 1e9 / units:.4g}", flush=True)
