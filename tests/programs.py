"""Schemes that carry their own programs, made without the planner."""

import functools
import random
from fractions import Fraction

import numpy as np

from matpol2_homotopy import Polynomial, Scheme, as_polynomial
from matpol2_homotopy.arithmetic.exact import exact
from matpol2_homotopy.programs.program import Program, Step, Term
from matpol2_homotopy.schemes.carried import Builder, ProgramForm
from matpol2_homotopy.schemes.measures.expansion import expand

NAMES = ["A2", "A3", "A4", "A02", "B", "B2", "P", "Y", "Y1", "L", "R", "X", "I2", "E1", "Z9999"]


@functools.cache
def random_scheme(seed):
    """Steps may be unused, constant or copies; nodes and weights repeat; names mislead."""
    rng = random.Random(seed)
    size, nodes, steps = rng.choice([0, 3, 9]), ["A"], []
    constants = (Fraction(-1), Fraction(1, 4))[: rng.randint(0, 2)]
    slots = range(size + len(constants))

    def terms():
        chosen = []
        for _ in range(rng.choice([1, 1, 2, 3, 7])):
            weighted = slots and rng.random() < 0.7
            node = rng.choice([*nodes, nodes[-1], *["I"] * bool(weighted)])
            chosen.append(Term(node, rng.choice(slots) if weighted else None))
        return tuple(chosen)

    for name in rng.sample(NAMES, rng.randint(1, 5)):
        factors = (terms(), terms()) if rng.random() < 0.7 else ((), ())
        steps.append(Step(name, *factors, terms() if rng.random() < 0.6 or not factors[0] else ()))
        nodes.append(name)
    real = [Fraction(rng.choice([0, 100, *range(-90, 90, 23)]), 100) for _ in range(size)]
    coefficients = tuple(exact(x, seed % 3 // 2 * rng.choice(real)) for x in real)
    program = Program(tuple(steps), size, constants)
    polynomial = Polynomial(expand(program, program.weights(coefficients)))
    return Scheme(polynomial, ProgramForm(carried=program, label="random"), coefficients)


@functools.cache
def chebyshev_scheme(degree, low, high):
    """Σ T_k/2^k on an interval, by the three-term recurrence."""
    weights, a, b = [Fraction(1, 2**k) for k in range(degree + 1)], Fraction(low), Fraction(high)
    builder = Builder()
    nodes = ["I", builder.sum([(2 / (b - a), "A"), ((a + b) / (a - b), "I")])]
    for _ in range(degree - 1):
        nodes.append(builder.product([(2, nodes[1])], [(1, nodes[-1])], [(-1, nodes[-2])]))
    builder.sum(zip(weights, nodes, strict=True))
    form, coefficients = builder.finish("recurrence")
    polynomial = as_polynomial(np.polynomial.Chebyshev(np.array(weights, float), [low, high]))
    scheme = Scheme(polynomial, form, tuple(map(Fraction, coefficients)), interval=(low, high))
    return scheme.checked()
