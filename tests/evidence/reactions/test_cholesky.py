import numpy as np
import pytest

from algoprice.evidence.reactions.sizes.cholesky import Cholesky


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float32, 1e-5), (np.float64, 1e-13)])
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, lambda own: np.pad(own, 1)[1:-1, 1:-1]])
def test_it_solves_as_numpy_does(precision, tolerance, layout):
    random = np.random.default_rng(0)
    data, rows = random.normal(size=(900, 300)), random.normal(size=(300, 7)).T
    matrix, given = data.T @ data / 900, rows.copy()
    factor = Cholesky.of(layout(matrix.astype(precision)))
    assert factor.solve(rows) == pytest.approx(np.linalg.solve(matrix, rows.T).T, abs=10 * tolerance)
    assert (rows == given).all()
    assert 0.5 < factor.inverse_norm() / np.linalg.norm(np.linalg.inv(matrix), 1) < 1.001


@pytest.mark.parametrize("matrix", [np.ones((3, 3)), -np.eye(3), np.eye(3, 4)])
def test_a_matrix_that_is_not_positive_definite_is_refused(matrix):
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky.of(matrix)
