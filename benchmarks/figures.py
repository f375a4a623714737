"""The figures of the scaling study."""

COLOURS = {"lp": "#0072b2", "geometric": "#009e73", "iterative": "#d55e00", "worst_case": "#cc79a7"}
STOPS = {"refused": "s", "timed out": "^", "failed": "X"}
FLOOR = 1e-17  # Where an error of zero is drawn.


def _figure(rows, columns, **sharing):
    # Imported here, to keep it out of the memory of the processes that are measured.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.2 * columns + 0.6, 2.3 * rows + 0.9), dpi=100, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for ax in axes.flat:
        ax.set(xscale="log", yscale="log")
        ax.grid(alpha=0.25)
    return figure, axes


def draw_scaling(records, sweep, time_limit):
    records = [record for record in records if record["sweep"] == sweep]
    families = list(dict.fromkeys(record["family"] for record in records))
    figure, axes = _figure(3, len(families), sharex=True, sharey="row")
    labels = {"seconds": "seconds", "peak_mb": "peak memory, MB", "error": "error in alpha"}
    for column, family in zip(axes.T, families, strict=True):
        for method, colour in COLOURS.items():
            mine = [r for r in records if (r["family"], r["method"]) == (family, method)]
            for ax, name in zip(column, labels, strict=True):
                points = [(r[sweep], max(float(r[name]), FLOOR)) for r in mine if name in r]
                if points:
                    ax.plot(*zip(*points, strict=True), ".-", color=colour, label=method)
            for stop in [r for r in mine if r["status"] in STOPS][:1]:
                column[0].plot(stop[sweep], 3 * time_limit, STOPS[stop["status"]], color=colour)
        column[0].set_title(family)
        ticks = (2, 5, 10, 20, 50, 200) if sweep == "outputs" else (1, 2, 4, 10, 20, 40)
        column[-1].set_xticks(ticks, ticks)
        column[-1].set_xlabel(sweep)
        column[1].set(yscale="linear")
    axes[1, 0].set_ylim(bottom=0)
    for ax, label in zip(axes[:, 0], labels.values(), strict=True):
        ax.set_ylabel(label)
    for status, marker in STOPS.items():
        axes[0, 0].plot([], [], marker, color="grey", label=f"first {status}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return figure


def draw_accuracy(records):
    figure, axes = _figure(1, 2, sharey=True)
    titles = {"delta": "tolerance = 1e-10", "tolerance": "delta = 1e-4"}
    for ax, (varied, title) in zip(axes[0], titles.items(), strict=True):
        for plant in dict.fromkeys(record["plant"] for record in records):
            mine = [r for r in records if (r["plant"], r["varied"]) == (plant, varied)]
            errors = [max(abs(float(r["error"])), FLOOR) for r in mine]
            ax.plot([r[varied] for r in mine], errors, ".-", label=plant)
        ax.set(xlabel=varied, title=title)
    axes[0, 0].set_ylabel("error in alpha")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
