from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import vacq


def from_rates(down, moves, up):
    """A QBD whose level 0 simply loses the moves down."""
    moves = moves - np.diag(np.diag(moves))
    local0 = moves - np.diag((moves + up).sum(axis=1))
    return vacq.QBD(down=down, local=local0 - np.diag(down.sum(axis=1)), up=up, local0=local0)


def lecture(lam=5, mu=20, theta=3):
    return vacq.QBD(
        down=[[0, 0], [0, mu]],
        local=[[-lam - theta, theta], [0, -lam - mu]],
        up=lam * np.eye(2),
        local0=[[-lam]],
        up0=[[lam, 0]],
        down0=[[0], [mu]],
    )


def truncated_mean(qbd, top):
    m = len(qbd.local)
    Q = sum(np.kron(np.eye(top, k=k), b) for k, b in [(-1, qbd.down), (0, qbd.local), (1, qbd.up)])
    np.fill_diagonal(Q, 0)
    np.fill_diagonal(Q, -Q.sum(axis=1))
    Q[:, 0] = 1
    return np.linalg.solve(Q.T, np.eye(len(Q))[0]) @ (np.arange(top * m) // m)


@pytest.mark.parametrize("method", ["cyclic", "functional", "direct"])
def test_the_lectures_rate_matrix_by_each_route(method):
    solution = lecture().solve(method=method)
    assert pytest.approx(np.array([[5 / 8, 1 / 4], [0, 1 / 4]]), abs=1e-14) == solution.R
    assert pytest.approx(np.array([[0, 1], [0, 1]]), abs=1e-14) == solution.G
    assert pytest.approx(2, rel=1e-13) == solution.L
    assert solution.level(0) == pytest.approx([0.28125])
    assert solution.level(3)[0] == pytest.approx(0.28125 * (5 / 8) ** 3)
    assert solution.residual < 1e-14
    assert list(lecture().iterates(method))[-1] == pytest.approx(solution.R, abs=1e-14)


@pytest.mark.parametrize(("lam", "L"), [(5, 1.0735931), (10, 2.0189394), (15, 4.1879699)])
def test_the_generator_that_ashour_et_al_print(lam, L):
    mu, gamma = 20, 3
    printed = vacq.QBD(
        down=[[0, 0], [0, mu]],
        local=[[-2 * (lam + gamma), gamma], [0, -(lam + mu)]],
        up=[[lam, lam + gamma], [0, lam]],
        local0=[[-(2 * lam + gamma)]],
        up0=[[lam, lam + gamma]],
        down0=[[0], [mu]],
    ).solve()
    assert pytest.approx(L, rel=1e-7) == printed.L
    if lam == 5:
        assert printed.R[0, 1] == pytest.approx(0.65)


@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from([0.3, 0.6, 1.0]))
def test_random_blocks_agree_with_a_truncated_chain(seed, m, density):
    rng = np.random.default_rng(seed)
    down, moves, up = rng.random((3, m, m)) * (rng.random((3, m, m)) < density)
    moves += np.roll(np.eye(m), 1, axis=1)
    qbd = from_rates(down + 2 * up.sum(axis=1).max() * np.eye(m) + np.eye(m), moves, up)
    solution = qbd.solve()
    assert pytest.approx(truncated_mean(qbd, 60), rel=1e-9, abs=1e-11) == solution.L
    assert solution.R.min() >= 0
    assert pytest.approx(solution.L, rel=1e-10) == qbd.solve(method="functional").L


@pytest.mark.parametrize("m", [10, 60])
@pytest.mark.parametrize("seed", range(3))
def test_L_keeps_its_digits_at_the_edge_of_stability(m, seed):
    # Rows of equal sums make the level an M/M/1 queue, whatever the phases do.
    rng = np.random.default_rng(seed)
    down, moves, up = rng.random((3, m, m))
    rho = 1 - 1e-8
    down /= down.sum(axis=1, keepdims=True)
    up *= rho / up.sum(axis=1, keepdims=True)
    exact = Fraction(rho) / (1 - Fraction(rho))
    assert pytest.approx(float(exact), rel=1e-7) == from_rates(down, moves / m, up).solve().L


@pytest.mark.parametrize("lam", [20, 24])
@pytest.mark.parametrize("method", ["cyclic", "functional", "direct"])
def test_no_route_answers_for_an_unstable_queue(lam, method):
    assert lecture(lam).drift() == pytest.approx((lam, 20))
    with pytest.raises(vacq.UnstableError, match=f"{lam} .* 20"):
        lecture(lam).solve(method=method)
    with pytest.raises(vacq.UnstableError):
        lecture(lam).iterates(method)


def test_one_unstable_class_of_phases_is_enough():
    qbd = from_rates(np.diag([10.0, 1.0]), np.zeros((2, 2)), 2 * np.eye(2))
    with pytest.raises(vacq.UnstableError):
        qbd.solve()


def test_two_classes_need_a_start():
    rng = np.random.default_rng(0)
    parts = [rng.random((3, 3, 3)) * np.array([k, 1, 1])[:, None, None] for k in (3, 6)]
    qbd = from_rates(*(block_diag(a, b) for a, b in zip(*parts, strict=True)))
    with pytest.raises(vacq.ReducibleError, match=r"\(0, 0\), \(0, 3\)"):
        qbd.solve()
    for start, part in ((0, 1), parts[0]), ((7, 4), parts[1]):
        assert pytest.approx(truncated_mean(from_rates(*part), 80)) == qbd.solve(start=start).L


def test_slow_convergence_is_an_error_and_not_an_answer():
    with pytest.raises(vacq.ConvergenceError, match="max_iterations"):
        lecture(19.99).solve(method="functional", max_iterations=500)


def test_the_direct_route_refuses_blocks_that_it_cannot_solve():
    qbd = from_rates(np.diag([3.0, 4.0]), np.ones((2, 2)), np.eye(2))
    with pytest.raises(vacq.ParameterError, match="same phase"):
        qbd.solve(method="direct")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"up": [[-1]]}, r"up\[0, 0\] is -1"),
        ({"down": [[np.nan]]}, r"down\[0, 0\] is nan"),
        ({"down": [[np.inf]], "local": [[-np.inf]]}, "Row 0"),
        ({"local": [[-6]]}, "Row 0 of down . local . up sums to 1"),
        ({"local0": [[-7]]}, "Row 0 of local0"),
        ({"down0": [[5]]}, "Row 0 of down0"),
        ({"up": [[1, 2]]}, "shape"),
        ({"up": "3"}, "matrix of numbers"),
        ({"local0": -np.eye(2)}, "give both"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_bad_blocks_are_named(change, message):
    with pytest.raises(vacq.ParameterError, match=message):
        vacq.QBD(**{"down": [[4]], "local": [[-7]], "up": [[3]], "local0": [[-3]], **change})


def test_the_limit_on_phases_names_its_argument():
    with pytest.raises(vacq.LimitError, match="max_phases"):
        lecture().solve(max_phases=1)
