"""The linear algebra of dynamic matrix control (DMC)."""

import numpy as np

from polyop._base import Floats, Ints


def response_at(S: Floats, lags: Ints) -> Floats:
    """Return the response `lags` samples after a step: zero at first, and held once settled."""
    return np.concatenate((np.zeros_like(S[:1]), S))[np.clip(lags, 0, len(S))]


def dynamic_matrix(S: Floats, prediction_horizon: int, control_horizon: int) -> Floats:
    """Return the matrix that turns planned moves into the changes of the outputs.

    Row ``k * n + i`` is output ``i``, ``k + 1`` samples from now. Column ``k * m + j`` is the move
    of input ``j``, ``k`` samples from now.
    """
    lags = np.arange(1, prediction_horizon + 1)[:, None] - np.arange(control_horizon)
    blocks = response_at(S, lags).transpose(0, 2, 1, 3)
    return blocks.reshape(prediction_horizon * S.shape[1], control_horizon * S.shape[2])


def least_squares(A: Floats, output_weights: Floats, move_weights: Floats) -> tuple[Floats, Floats]:
    """Return `H` and `B` such that the cost is ``x @ H @ x - 2 x @ B @ e``, plus a constant.

    The cost is the weighted sum of the squares of ``A @ x - e`` and of the moves ``x``. There is
    one weight for each output and each input, the same at every sample.
    """
    B = A.T * np.resize(output_weights, A.shape[0])
    return B @ A + np.diag(np.resize(move_weights, A.shape[1])), B


def unconstrained_gain(A: Floats, output_weights: Floats, move_weights: Floats) -> Floats:
    """Return the matrix that turns predicted errors, target less free response, into the next move.

    `A` is a dynamic matrix, and the weights multiply squares, as in `least_squares`.
    """
    gain = np.linalg.solve(*least_squares(A, output_weights, move_weights))
    return np.asarray(gain[: len(move_weights)], dtype=np.float64)
