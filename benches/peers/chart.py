"""Draw the first table of docs/performance.md as docs/figures/peers.svg."""

from pathlib import Path

from matplotlib import pyplot

DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    table = (DOCS / "performance.md").read_text().split("| System |")[1].split("\n\n")[0]
    rows = [[cell.split() for cell in line.split("|")[1:]] for line in table.splitlines()[2:]]
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lowstretch"})
    figure, axes = pyplot.subplots(figsize=(7, 5.6), layout="constrained")
    for column, shift, colour, name in [
        (3, -0.2, "#999999", "fastest of ten peers"),
        (4, 0.2, "#0072b2", "lowstretch, auto"),
    ]:
        places = [place + shift for place in range(len(rows))]
        seconds = [float(row[column][0]) for row in rows]
        bars = axes.barh(places, seconds, height=0.4, color=colour, label=name)
        labels = [" ".join(row[column]).replace("`", "") for row in rows]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.set_yticks(range(len(rows)), [" ".join(row[1]) for row in rows])
    axes.invert_yaxis()
    axes.margins(x=0.55, y=0.02)
    axes.set_xlabel("seconds for set-up and solve, on two cores")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(DOCS / "figures" / "peers.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
