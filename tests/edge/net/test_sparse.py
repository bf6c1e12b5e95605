import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net.sparse import (
    Matrix,
    _solve_each,
    factorise,
    factorise_symmetric,
    solve,
    solve_symmetric,
)


def _problem(random, dense, fixed):
    """Random forces, and the free nodes' moves by numpy."""
    nodes = len(dense)
    values = random.normal(size=(nodes, 3))
    free = dense[fixed:, :, fixed:].reshape(3 * (nodes - fixed), -1)
    return values, np.linalg.solve(free, values[fixed:].ravel())


@given(st.integers(0, 1000), st.integers(4, 30), st.integers(0, 3))
def test_it_solves_as_a_dense_solver_does(seed, nodes, fixed):
    random = np.random.default_rng(seed)
    elements = np.array([random.choice(nodes, 3, replace=False) for _ in range(nodes)], np.uint32)
    matrix = Matrix.of(nodes, fixed, [elements])
    dense = 40 * np.eye(3 * nodes).reshape(nodes, 3, nodes, 3)
    matrix.blocks[: nodes - fixed, :, :3] = 40 * np.eye(3)
    for element, where in zip(elements, matrix.locate(elements), strict=True):
        for a, b in np.ndindex(3, 3):
            block = random.normal(size=(3, 3))
            dense[element[a], :, element[b]] += block
            matrix.blocks[where[a, b], :, :3] += block.T
    values, expected = _problem(random, dense, fixed)
    several = random.normal(size=(seed % 40, nodes, 3))
    together = several.copy()

    factorise(matrix)
    for one in (values, *several):
        solve(matrix, one)
    _solve_each(matrix, together)

    assert not values[:fixed].any()
    assert values[fixed:].ravel() == pytest.approx(expected, abs=1e-10)
    np.testing.assert_allclose(together, several, atol=1e-12)


@given(st.integers(0, 1000), st.integers(4, 30), st.integers(0, 3))
def test_a_symmetric_matrix_of_springs_solves_to_single_precision(seed, nodes, fixed):
    random = np.random.default_rng(seed)
    bars = np.array([random.choice(nodes, 2, replace=False) for _ in range(3 * nodes)], np.uint32)
    matrix = Matrix.of(nodes, fixed, [bars], symmetric=True)
    dense = np.eye(3 * nodes).reshape(nodes, 3, nodes, 3)
    matrix.blocks[: nodes - fixed, :3, :3] = np.eye(3)
    for ends, where in zip(bars, matrix.locate(bars), strict=True):
        direction = random.normal(size=3)
        for a, b in np.ndindex(2, 2):
            block = (-1) ** (a + b) * np.outer(direction, direction)
            dense[ends[a], :, ends[b]] += block
            matrix.blocks[where[a, b], :3, :3] += block
    values, expected = _problem(random, dense, fixed)

    factorise_symmetric(matrix)
    solve_symmetric(matrix, values)

    assert not values[:fixed].any()
    assert values[fixed:].ravel() == pytest.approx(expected, abs=1e-4)
