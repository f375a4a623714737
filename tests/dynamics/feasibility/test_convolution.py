"""The products of the structured matrix, against those of the matrix written out."""

import numpy as np
import pytest

from polyop.dynamics._feasibility._convolution import Convolution


def responses(kind, length, rng):
    times = np.arange(1, length + 1)[:, None, None]
    if kind == "delayed":
        times = np.maximum(times - rng.uniform(0, 20, (3, 2)), 0)
    decay = np.exp(-times / rng.uniform(5, 40, (3, 2)))
    S = rng.normal(size=(3, 2)) * (1 - decay * np.cos((kind == "ringing") * times / 4))
    S += (kind == "noisy") * 1e-3 * rng.normal(size=S.shape)
    return S * [[1e-6, 1], [0, 1], [1e3, 1]]


def written_out(S, samples, moves):
    def step(move):
        return np.array([S[np.clip(t - move, 1, len(S)) - 1] * (t > move) for t in samples])

    steps = [step(move) for move in moves] + [0]
    return np.hstack([np.vstack(steps[k] - steps[k + 1]) for k in range(len(moves))])


@pytest.mark.parametrize("kind", ["lags", "delayed", "ringing", "noisy"])
@pytest.mark.parametrize(
    ("length", "samples", "moves"),
    [
        (130, range(201), range(2, 70)),
        (200, range(240), range(1, 20)),
        (130, range(71), range(70)),
        (5, range(80), range(1, 74)),
        (1, range(4), range(1, 3)),
        (40, range(50, 51), range(1)),
    ],
)
def test_products(kind, length, samples, moves):
    rng = np.random.default_rng(0)
    S = responses(kind, length, rng)
    R, plain = Convolution(S, np.array(samples), np.array(moves)), written_out(S, samples, moves)
    x, v = rng.normal(size=plain.shape[1]), rng.normal(size=len(plain))
    assert (np.abs(R.times(x) - plain @ x) <= 1e-13 * np.abs(plain) @ np.abs(x)).all()
    assert (np.abs(R.transposed_times(v) - v @ plain) <= 1e-13 * np.abs(v) @ np.abs(plain)).all()

    weights, H = 10 ** rng.uniform(-8, 8, len(plain)), np.zeros((len(x), len(x)))
    R.add_normal_matrix(weights, H)
    expected = plain.T * weights @ plain
    sizes = np.sqrt(expected.diagonal())
    assert (np.triu(np.abs(H - expected)) <= 1e-10 * np.outer(sizes, sizes)).all()
