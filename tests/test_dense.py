"""Any program on NumPy arrays, against the plain interpreter."""

import copy
import operator
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import planned

from matpol2_homotopy.programs import dense
from matpol2_homotopy.programs.dense import DenseProgram
from matpol2_homotopy.programs.program import Program, Step, Term
from matpol2_homotopy.schemes.carried import Builder, ProgramForm


def random_program(seed):
    """With sums alone, bare and repeated nodes, constants, and steps that nothing uses."""
    rng, nodes, steps = random.Random(seed), ["I", "A"], []
    bare = rng.choice([0, 0.3, 1])

    def term():
        node = rng.choice(nodes[-2:] if rng.random() < 0.4 else nodes)
        return Term(node, None if node != "I" and rng.random() < bare else rng.randrange(8))

    def terms(least):
        return tuple(term() for _ in range(rng.choice([least, 1, 1, 2, 3, 6])))

    for k in range(rng.randint(1, 8)):
        parts = (terms(1), terms(1), terms(0)) if rng.random() < 0.7 else ((), (), terms(1))
        steps.append(Step(f"Y{k}", *parts))
        nodes.append(f"Y{k}")
    return ProgramForm(carried=Program(tuple(steps), 8), label="random").program


@pytest.mark.parametrize("small", [0, 400, 2**17], ids=["large", "in batches", "small"])
@pytest.mark.parametrize("kinds", ["real real", "real complex", "complex complex"])
def test_random_programs(small, kinds, monkeypatch):
    monkeypatch.setattr(dense, "_SMALL", small)
    monkeypatch.setattr(dense, "_CHUNK", 32)
    rng = np.random.default_rng(0)
    units = [[1, 1j] if kind == "complex" else [1, 0] for kind in kinds.split()]
    for seed in range(200):
        program, weights = random_program(seed), rng.uniform(-0.5, 0.5, (8, 2)) @ units[0]
        matrix = rng.uniform(-0.2, 0.2, (5, 3, 3, 2)) @ units[1]
        unit = np.broadcast_to(np.eye(3), matrix.shape)
        truth = program.run(weights, matrix, unit, operator.matmul)
        bound = program.run(abs(weights), abs(matrix), unit, operator.matmul)
        compiled = DenseProgram(program, weights)
        compiled(matrix * np.nan)  # must leave no trace
        for value in compiled(matrix), compiled(2 * matrix, 4 * matrix @ matrix, 0.5):
            assert (abs(value - truth) <= 1e-13 * bound).all(), seed


def test_a_nested_program_holds_few_matrices():
    build, nodes = Builder(), ["A"]
    for _ in range(7):
        factor = [(0.25, node) for node in nodes]
        nodes.append(build.product(factor, factor))
    build.sum([(0.5, node) for node in ["I", *nodes]])
    form, weights = build.finish("nested")
    points = np.linspace(-1, 1, 400)
    matrix = np.diag(points)
    tracemalloc.start()
    value = DenseProgram(form.program, np.array(weights))(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(np.diag(value), form.program.run(weights, points, 1), 0, 1e-15)
    assert peak < 9 * matrix.nbytes


def test_threads_and_copies_share_no_work_space():
    scheme, matrices = planned("exp", 30), np.random.default_rng(0).normal(size=(200, 30, 30))
    alone = [scheme(matrix) for matrix in matrices]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(scheme, matrices)), alone)
    assert np.array_equal(copy.deepcopy(scheme)(matrices[0]), alone[0])
