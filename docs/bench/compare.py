#!/usr/bin/python3
"""Time sklar beside its peers, and print the table of ../performance.md.

    apt-get install python3-scipy python3-openturns libopenblas0-pthread libquantlib0-dev quantlib-python
    docs/bench/compare.py [--rounds N] [--tags TAGS] [WORKLOAD ...]

Each round times a workload's peers and then sklar, both as the best of three, so that a slow
spell of the machine meets both. The table has the round with the median ratio.
"""
import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE: Path = Path(__file__).resolve().parent
PACKAGES: dict[str, str] = {
    "loss-bank": "credit", "capital-bank": "credit",
    "loss-sector": "credit", "loss-dense": "credit", "loss-student": "credit",
    "sample-gaussian": "copula", "sample-student": "copula", "sample-clayton": "copula", "sample-gumbel": "copula",
    "tau": "kendall", "kendall-function": "kendall", "gof-gumbel": "copula", "fit-student": "copula",
    "fit-nig": "marginal", "fit-garch": "marginal", "upfront": "credit", "basket": "credit",
    "fit-vine": "copula", "sample-vine": "copula", "density-vine": "copula",
}
# vinecopulib is not packaged, so a vine is set against the peer's time on another workload.
STAND_INS: dict[str, str] = {"fit-vine": "fit-student", "sample-vine": "sample-student", "density-vine": "sample-student"}


def output(*command: object) -> str:
    return subprocess.run([str(c) for c in command], check=True, text=True, stdout=subprocess.PIPE, cwd=HERE.parent.parent).stdout


def peer_time(workload: str, folder: Path) -> tuple[float, str]:
    """The fastest peer's nanoseconds per unit, and its name."""
    if workload != "basket":
        lines = output(sys.executable, HERE / "peers.py", STAND_INS.get(workload, workload)).splitlines()
    else:
        if not (folder / "peer").exists():
            output("g++", "-O2", "-std=c++17", HERE / "basket_peer.cpp", "-lQuantLib", "-fopenmp", "-o", folder / "peer")
        lines = output(folder / "peer").splitlines()[-1:]
    return min((float(line.split()[2]), line.split()[1]) for line in lines)


def our_time(workload: str, folder: Path, tags: str) -> float:
    binary = folder / PACKAGES[workload]
    if not binary.exists():
        output("go", "test", "-c", "-tags", tags, "-o", binary, "./" + PACKAGES[workload])
    text = output(binary, "-test.run=^$", f"-test.bench=Workload/^{workload}$", "-test.count=3", "-test.benchtime=200ms")
    return min(float(value) for value in re.findall(r"([\d.]+) ns/unit", text))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--tags", default="")
    parser.add_argument("workloads", nargs="*", default=list(PACKAGES))
    args = parser.parse_args()
    print("| Workload | Peer | Peer, ns | sklar, ns | Ratio | Range |")
    with tempfile.TemporaryDirectory() as name:
        for workload in args.workloads:
            rounds = [(*peer_time(workload, Path(name)), our_time(workload, Path(name), args.tags)) for _ in range(args.rounds)]
            rounds.sort(key=lambda r: r[0] / r[2])
            ratios = [theirs / ours for theirs, _, ours in rounds]
            theirs, peer, ours = rounds[len(rounds) // 2]
            print(f"| `{workload}` | {peer} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.1f} | {ratios[0]:.1f} to {ratios[-1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
