import numpy as np
import pytest
from scipy import stats

import vacq

LECTURE = vacq.MM1Vacation(lam=5, mu=20, theta=3)


def test_arrays_broadcast_and_unstable_points_are_nan():
    lam, theta = np.linspace(1, 25, 97)[:, None], np.geomspace(0.01, 100, 60)
    swept = vacq.sweep(LECTURE, lam=lam, theta=theta)
    assert (swept.stable == (lam < 20)).all()
    W = 1 / np.where(lam < 20, 20 - lam, np.nan) + 1 / theta
    assert pytest.approx(W, rel=1e-10, nan_ok=True) == swept.W


def test_words_counts_and_lists_of_rates_can_be_swept():
    swept = vacq.sweep(LECTURE, policy=[["multiple"], ["single"]], threshold=[1, 4], lam=5)
    assert pytest.approx(np.array([[2, 3.0588235], [1.6938776, 2.0824072]]), rel=1e-7) == swept.L
    sleep = vacq.SleepQueue(lam=0.1, rates=[1, 1, 1])
    swept = vacq.sweep(sleep, rates=[[1, 0.9, 0.8], [0.1, 0.1, 0.1]])
    assert pytest.approx([1.5816048, np.nan], rel=1e-7, nan_ok=True) == swept.L


def test_a_rate_of_zero_takes_its_arrows_away():
    queue = vacq.MM1WorkingVacation(lam=5, mu=20, mu_vacation=1, theta=3)
    assert vacq.sweep(queue, mu_vacation=[0, 20]).Lq == pytest.approx([1.75, 1 / 12])


def test_general_durations():
    service = stats.expon()
    queue = vacq.MG1Vacation(lam=0.4, service=service, vacation=0.5, discipline="limited")
    swept = vacq.sweep(queue, vacation=stats.expon(scale=0.5), lam=[0.4, 0.7])
    assert swept.Wq == pytest.approx([2.25, np.nan], nan_ok=True)


def test_two_classes_need_a_start_here_too():
    with pytest.raises(vacq.ReducibleError):
        vacq.sweep(vacq.SleepQueue(lam=0.05, rates=[1, 1, 1, 1]), lam=[0.05, 0.06])


def test_an_empty_grid_gives_empty_arrays():
    assert vacq.sweep(LECTURE, lam=[]).L.shape == (0,)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"lam": [1, -2]}, "lam.*-2"),
        ({"lam": [1, np.nan]}, "lam.*nan"),
        ({"lam": [1, "2"]}, "lam.*'2'"),
        ({"threshold": [1, 1.5, 2]}, "threshold.*1.5"),
        ({"gamma": [1]}, "no parameter 'gamma'"),
        ({"lam": [1, 2], "mu": [1, 2, 3]}, "broadcast"),
    ],
)
def test_bad_grids_are_named(grid, message):
    with pytest.raises(vacq.ParameterError, match=message):
        vacq.sweep(LECTURE, **grid)
