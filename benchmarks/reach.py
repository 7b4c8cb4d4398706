"""The highest degree that each method reaches in a given number of products."""

from matplotlib.figure import Figure

from matpol2_homotopy import Form, load
from matpol2_homotopy.schemes.strides import splits

from .common import DOCS, publish, save_picture, table

PRODUCTS = range(2, 13)
KINDS = {"PS": "ps", "4s forms": "4s", "6s forms": "6s"}
#: Jarlebring and Lorentzon, arXiv:2504.01500, and the files of its repository.
PUBLISHED = {
    "Published for exp, real": {5: 20, 6: 30},
    "Published for exp, complex": {6: 32, 7: 42},
}


def of_form(kind):
    forms = [form for m in range(2, 80) for form in splits(Form("ps", 1, m - 1), kind, 12)]
    reach = {n: [f.degree for f in forms if f.program.products <= n] for n in PRODUCTS}
    return {n: max(degrees) for n, degrees in reach.items() if degrees}


def of_records(series):
    schemes = map(load, (DOCS.parent / "systems").glob(f"{series}-*-in-*.json"))
    return dict(sorted((scheme.products, scheme.degree) for scheme in schemes))


def main():
    lines = {name: of_form(kind) for name, kind in KINDS.items()}
    lines |= {f"`--deep`, {series}": of_records(series) for series in ("exp", "log")} | PUBLISHED
    figure = Figure((7, 4.8), layout="constrained")
    axes = figure.subplots()
    styles = ("s-", "o-", "^-", "D-", "v-", "k+", "kx")
    for (name, reach), style in zip(lines.items(), styles, strict=True):
        credit = " (Jarlebring and Lorentzon)" * (name in PUBLISHED)
        label, size = name.replace("`", "") + credit, 11 if credit else 5
        axes.plot(list(reach), list(reach.values()), style, ms=size, label=label)
    axes.set(xlabel="matrix products", ylabel="highest degree", xticks=PRODUCTS)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    save_picture(figure, "reach.png")
    rows = [[name, *(reach.get(n, "") for n in PRODUCTS)] for name, reach in lines.items()]
    publish("results/deep.md", "reach", table(["Products", *PRODUCTS], rows))


if __name__ == "__main__":
    main()
