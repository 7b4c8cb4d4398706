"""The highest degree that each method reaches in a given number of products."""

from matplotlib.figure import Figure

from matpol2_homotopy import Form
from matpol2_homotopy.planning.structure import splits

from .common import publish, save_picture, table

PRODUCTS = range(2, 13)
KINDS = {"PS": "ps", "4s forms": "4s", "6s forms": "6s", "degree-20 form": "degree20"}


def highest_degrees(kind):
    largest_s = 2 if kind == "degree20" else 12
    forms = [form for m in range(2, 80) for form in splits(Form("ps", 1, m - 1), kind, largest_s)]
    return [
        max((f.degree for f in forms if f.program.products <= n), default=None) for n in PRODUCTS
    ]


def main():
    figure = Figure((6.5, 4.2), layout="constrained")
    axes, rows = figure.subplots(), []
    for (name, kind), marker in zip(KINDS.items(), "so^*", strict=True):
        degrees = highest_degrees(kind)
        axes.plot(PRODUCTS, degrees, marker=marker, label=name)
        rows.append([name, *(degree or "" for degree in degrees)])
    axes.set(xlabel="matrix products", ylabel="highest degree", xticks=PRODUCTS)
    axes.grid(alpha=0.3)
    axes.legend()
    save_picture(figure, "reach.png")
    publish("paper.md", "reach", table(["Products", *PRODUCTS], rows))


if __name__ == "__main__":
    main()
