"""Redraw the manual's pictures. The screenshot of the report needs Chromium on the PATH."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import legacy_iterative
from polyop import Box, Polytope, Problem, Zonotope, aois, is_operable, load_example, views
from polyop.cli import main as polyop
from polyop.reach import dynamic_operability

HERE = Path(__file__).parent


def sets() -> Figure:
    """Draw some sets in the plane and in space."""
    figure = pyplot.figure(figsize=(10, 3.6), layout="constrained")
    plane, space = figure.add_subplot(121), figure.add_subplot(122, projection="3d")
    views.plot_set(Zonotope([0, 0], [[1, 0, 1], [0, 1, 1]]), plane, label="zonotope")
    views.plot_set(Polytope.from_vertices([[1, 0]], rays=[[1, 1], [2, -1]]), plane, label="cone")
    views.plot_set(Polytope.from_vertices([[-2, 1], [1, 5]]), plane, label="segment")
    generators = [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]
    views.plot_set(Zonotope([0, 0, 0], generators), space, label="zonotope")
    triangle = Polytope.from_vertices([[3, -2, -2], [5, 2, -2], [4, 1, 2]])
    views.plot_set(triangle, space, label="triangle")
    return figure


def photograph_report(path: Path) -> None:
    """Save the top of a report as Chromium shows it."""
    problem = load_example("reformer-4")
    summary = views.summarize(aois(problem), operable=is_operable(problem), decimals=2)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        page.write_text(views.summary_html(summary), encoding="utf-8")
        command = [
            shutil.which("chromium") or "chromium",
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
            *("--disable-background-networking", "--disable-component-update"),
            "--host-resolver-rules=MAP * ^NOTFOUND",
            *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
            *(f"--user-data-dir={folder}/profile", "--hide-scrollbars", "--window-size=940,1130"),
            f"--screenshot={path}",
            page.as_uri(),
        ]
        subprocess.run(command, check=True, capture_output=True)


def main() -> None:
    """Write every picture beside this file."""
    plant = load_example("two-by-one")
    unit = Box([-1, -1], [1, 1])
    square_plant = Problem(G=[[1, 0.5], [0.2, 1]], ais=unit, dos=unit)
    funnel = dynamic_operability(
        A=[[0.8, 0.1], [0, 0.7]],
        B=[[0.3, 0.1], [-0.1, 0.4]],
        inputs=unit,
        disturbances=unit / 10,
        dos=Box([-0.6, -0.5], [0.6, 0.5]),
        steps=12,
    )
    figures = {
        "operability": views.plot_operability(aois(plant)).figure,
        "limits": views.plot_limits(aois(load_example("reformer-9")), decimals=2).figure,
        "convergence": views.plot_convergence(legacy_iterative.aois(plant)).figure,
        "sets": sets(),
        "unreachable": views.plot_unreachable(square_plant).figure,
        "dynamic": views.plot_dynamic_operability(funnel),
    }
    figures["operability"].axes[0].set_aspect("equal")
    figures["operability"].set_size_inches(7.2, 3.3)
    for name, figure in figures.items():
        figure.savefig(HERE / f"{name}.png", dpi=120, bbox_inches="tight")
    photograph_report(HERE / "report.png")
    polyop(["funnel", "--example", "two-by-one", "--plot", str(HERE / "funnels.png")])
    polyop(["backoff", "--example", "mass-spring", "--plot", str(HERE / "back-off.png")])
    polyop(["analyze", "--example", "crude-unit", "--plot", str(HERE / "crude-unit.png")])
    polyop(["map", "--example", "reactor", "--plot", str(HERE / "map.png")])
    # A palette makes the files a third of the size.
    for name in (*figures, "report", "funnels", "back-off", "crude-unit", "map"):
        path = HERE / f"{name}.png"
        Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path)


if __name__ == "__main__":
    main()
