"""The paper's first case study: least errors for exp and log at degrees 12 to 42."""

from matpol2_homotopy import solve

from .common import publish, table

DEGREES = range(12, 43, 6)
# The paper's tables: errors in double and in single precision.
PAPER = {
    "exp": (
        [1.81e-17, 1.75e-17, 1.78e-17, 1.94e-17, 3.18e-14, 3.12e-12],
        [6.39e-8, 4.41e-7, 1.09e-6, 1.59e-6, 2.53e-5, float("inf")],
    ),
    "log": (
        [1.78e-16, 7.09e-16, 1.95e-16, 1.28e-16, 3.19e-16, 7.13e-15],
        [4.50e-8, 3.01e-7, 5.61e-8, 6.68e-8, 1.25e-7, 1.60e-6],
    ),
}


def main():
    rows = []
    for name, figures in PAPER.items():
        for degree, double, single in zip(DEGREES, *figures, strict=True):
            result = solve(name, degree // 6, degree=degree, solver="builtin")
            best, least_single = result.best, min(x.error.single for x in result.schemes)
            counts = result.roots.real, len(result.schemes), sum(x.stable for x in result.schemes)
            errors = best.error.full, best.error.double, double, least_single, single
            rows.append([name, degree, *counts, *(f"{error:.2e}" for error in errors)])
    headings = ["Series", "m", "Real roots", "Real schemes", "Stable", "64 digits", "Double"]
    publish("paper.md", "errors", table([*headings, "Paper's", "Single", "Paper's"], rows))


if __name__ == "__main__":
    main()
