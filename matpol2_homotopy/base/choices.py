"""The words that options take. They stand apart so that `--help` loads none of the mathematics."""

PRECISIONS = ("double", "single")
BASES = ("monomial", "chebyshev", "legendre")
FORMS = ("6s", "4s", "degree20")
RANKS = ("error", "growth", "theta")
#: The formats of a result's table, by the ending of a file.
TABLES = {".csv": "csv", ".tex": "latex"}
ERRORS = ("forward", "absolute", "backward")
SOLVERS = ("auto", "phcpack", "builtin")
COUNT_ENGINES = ("msolve", "sympy")
SYSTEM_FORMATS = ("phcpack", "msolve", "latex", "order")
TARGETS = ("python", "matlab", "c", "latex", "cgr", "mat")

#: The named series that have a closed form.
SERIES = {
    "exp": "exp(x)",
    "phi1": "(exp(x)-1)/x",
    "log": "log(1+x)",
    "geometric": "1/(1-x)",
    "sqrt": "sqrt(1+x)",
    "inv_sqrt": "1/sqrt(1-x)",
    "cos_sqrt": "cos(sqrt(x))",
    "sinc_sqrt": "sin(sqrt(x))/sqrt(x)",
    "cosh_sqrt": "cosh(sqrt(x))",
} | {
    name: f"{name}(x)"
    for name in ("cos", "sin", "tan", "cosh", "sinh", "tanh", "arcsin", "arctan", "arctanh", "erf")
}
NAMES = (*SERIES, "exp_euler")
