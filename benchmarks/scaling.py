"""Take each method as far as it goes, write the data, and draw the benchmark page's figures.

Run it as `python -m benchmarks.scaling`. Each series has a process of its own, which is killed at
the time limit. Sizes only grow within it, so its peak memory is that of the latest plant.
"""

import argparse
import csv
import multiprocessing
import time
from functools import partial
from pathlib import Path

import legacy_iterative
from benchmarks.figures import draw_accuracy, draw_scaling
from benchmarks.memory import own_peak_bytes
from benchmarks.plants import FAMILIES, plant
from polyop import LimitError, PolyopError, aois, load_example, worst_case
from polyop._base import stop_interpreting

METHODS = {
    "lp": aois,
    "geometric": partial(aois, method="geometric"),
    # Without its guard on the outputs, so that the study finds where it really stops.
    "iterative": partial(legacy_iterative.aois, max_outputs=1000),
    "worst_case": worst_case,
}
OUTPUTS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 30, 50, 100, 200)
DISTURBANCES = (1, 2, 4, 6, 8, 10, 12, 16, 20, 30, 40)
COLUMNS = (
    *("sweep", "family", "outputs", "inputs", "disturbances", "method", "status"),
    *("seconds", "peak_mb", "alpha", "error", "truth", "proved_gap", "reason"),
)


def measure(method, problem):
    """Return the best of a few times, as many as fit in a third of a second."""
    times = []
    try:
        while sum(times) < 0.3 and len(times) < 20:
            result = None  # Two results at once would double the memory.
            start = time.perf_counter()
            result = METHODS[method](problem)
            times.append(time.perf_counter() - start)
        peak = own_peak_bytes()
        lower, upper = (result.lower, result.upper) if method == "worst_case" else result.verify()
    except PolyopError as error:
        status = "refused" if isinstance(error, LimitError) else "failed"
        return {"status": status, "reason": str(error)}
    return {
        "status": "ok",
        "seconds": f"{min(times):.3g}",
        "peak_mb": round(peak / 1e6),
        "alpha": result.alpha,
        "proved_gap": f"{upper - lower:.1e}",
    }


def work(pipe, method, family, shapes):
    stop_interpreting()
    for shape in (2, 1, 1), (5, 3, 2), (4, 2, 30):  # Loads or compiles every kernel.
        measure(method, plant(*shape))
    pipe.send("ready")
    for shape in shapes:
        pipe.send(measure(method, plant(*shape, family)))


def series(method, family, shapes, time_limit):
    """Yield a record for each shape. After a time-out, larger plants are not tried."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=work, args=(theirs, method, family, shapes))
    worker.start()
    theirs.close()
    try:
        ours.recv()
        stopped = False
        for n, m, q in shapes:
            try:
                found = {"status": "not tried" if stopped else "timed out"}
                if not stopped and ours.poll(time_limit):
                    found = ours.recv()
            except EOFError:
                found = {"status": "failed", "reason": "the process died"}
                stopped = True
            stopped |= found["status"] == "timed out"
            sizes = {"outputs": n, "inputs": m, "disturbances": q}
            yield {"family": family, **sizes, "method": method, **found}
    finally:
        worker.kill()
        worker.join()


def add_errors(records):
    """Compare each alpha with the geometric one, or with the LP's where that has none."""
    solved = [record for record in records if record["status"] == "ok"]

    def key(record, method):
        return (*(record[name] for name in COLUMNS[:5]), method)

    alphas = {key(record, record["method"]): record["alpha"] for record in solved}
    for record in solved:
        truth = next((name for name in ("geometric", "lp") if key(record, name) in alphas), None)
        if truth not in (None, record["method"]):
            error = abs(record["alpha"] - alphas[key(record, truth)])
            record.update(truth=truth, error=f"{error:.1e}")


def scaling(families, outputs, disturbances, time_limit):
    sweeps = {
        "outputs": ([(n, round(0.6 * n), 1) for n in outputs], ("lp", "geometric", "iterative")),
        "disturbances": ([(5, 3, q) for q in disturbances], METHODS),
    }
    records = []
    for sweep, (shapes, methods) in sweeps.items():
        for family in families:
            for method in methods:
                found = list(series(method, family, shapes, time_limit))
                records += [{"sweep": sweep, **record} for record in found]
                done = sum(record["status"] == "ok" for record in found)
                print(f"{sweep}, {family}, {method}: {done} of {len(shapes)}", flush=True)
    add_errors(records)
    return records


def accuracy(exponents):
    """The iterative method's error, as one of delta and the tolerance varies."""
    records = []
    for name in "two-by-one", "reformer-4", "dryer":
        problem = load_example(name)
        truth = aois(problem, "geometric").alpha
        for value in (10.0**-k for k in exponents):
            for varied, options in (
                ("delta", {"delta": value, "tolerance": 1e-10}),
                ("tolerance", {"delta": 1e-4, "tolerance": value}),
            ):
                result = legacy_iterative.aois(problem, alpha0=0.013, **options)
                found = {"error": f"{result.alpha - truth:.2e}", "iterations": result.iterations}
                records.append({"plant": name, "varied": varied, **options, **found})
    return records


def write(path, records, columns):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="a few small plants of one family")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for one plant")
    parser.add_argument("--out", type=Path, help="docs/benchmarks, or build/benchmarks if quick")
    args = parser.parse_args()
    out = args.out or Path("build" if args.quick else "docs", "benchmarks")
    out.mkdir(parents=True, exist_ok=True)
    if args.quick:
        records, errors = scaling(FAMILIES[:1], (2, 4), (1, 40), args.time_limit), accuracy([3])
    else:
        records = scaling(FAMILIES, OUTPUTS, DISTURBANCES, args.time_limit)
        errors = accuracy(range(1, 7))
    write(out / "scaling.csv", records, COLUMNS)
    write(out / "accuracy.csv", errors, errors[0])
    for sweep in "outputs", "disturbances":
        draw_scaling(records, sweep, args.time_limit).savefig(out / f"{sweep}.png")
    draw_accuracy(errors).savefig(out / "accuracy.png")
    if args.quick and any(record["status"] == "failed" for record in records):
        raise SystemExit(f"a method failed on a small plant: see {out / 'scaling.csv'}")


if __name__ == "__main__":
    main()
