"""Many small support vector machines at once, each solved exactly by an active-set method.

A machine's dual problem is to find the multipliers a that minimise a'Qa/2 - sum(a), with 0 <= a <= C and y'a = 0.
Here y are the examples' signs, and Q their dot products times both signs. A multiplier is either free or held at a
bound. Each round moves the free ones towards their optimum. Those that meet a bound on the way are held there; if none
does, the held one that most wants to move is freed. When none wants to, the machine is solved.
"""

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray

COST = 1.0
"""C, which is ERPLAB's for data in µV."""
_RIDGE = 1e-11
"""Times the examples' mean square. It makes the optimum unique where there are fewer channels than examples."""
_TOLERANCE = 1e-7
"""In decision values, of which the margin is 1."""
_AT_BOUND = 1e-10
"""As a share of a machine's largest multiplier."""
_MOST_ROUNDS_PER_EXAMPLE = 50


def fit_machines(products: FloatArray, signs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Linear machines with a free bias, as libsvm defines them.

    Parameters
    ----------
    products
        The dot products of each machine's examples: shape (n_machines, n_examples, n_examples).
    signs
        Each example's class as 1 or -1: shape (n_examples,).

    Returns
    -------
    coefficients
        Shape (n_machines, n_examples). The weights are the sum of the examples times these.
    biases
        Shape (n_machines,).
    """
    n_examples = len(signs)
    mean_square = np.trace(products, axis1=1, axis2=2) / n_examples
    ridge = _RIDGE * (mean_square + 1)
    quadratic = products * np.outer(signs, signs) + ridge[:, None, None] * np.eye(n_examples)

    multipliers = np.zeros(products.shape[:2])
    is_free = np.ones(multipliers.shape, bool)
    unsolved = np.arange(len(products))
    for _ in range(_MOST_ROUNDS_PER_EXAMPLE * n_examples):
        multipliers[unsolved], is_free[unsolved], is_solved = _improve(
            quadratic[unsolved], signs, multipliers[unsolved], is_free[unsolved]
        )
        unsolved = unsolved[~is_solved]
        if not len(unsolved):
            return multipliers * signs, _find_biases(quadratic, signs, multipliers)
    raise ArithmeticError(f"{len(unsolved)} support vector machines did not converge")


def _compute_gradient(quadratic: FloatArray, multipliers: FloatArray) -> FloatArray:
    return np.einsum("mij,mj->mi", quadratic, multipliers) - 1


def _improve(
    quadratic: FloatArray, signs: FloatArray, multipliers: FloatArray, is_free: BoolArray
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """One round. It returns the new multipliers, which of them are free, and which machines are solved."""
    machines = np.arange(len(multipliers))
    step, biases = _find_step(quadratic, signs, multipliers, is_free)

    bounds = np.where(step > 0, COST, 0)
    room = np.divide(bounds - multipliers, step, out=np.full(step.shape, np.inf), where=step != 0)
    share_taken = np.minimum(room.min(axis=1, keepdims=True), 1)
    is_stopped = (room <= share_taken) & (room < 1)
    multipliers = np.clip(multipliers + share_taken * step, 0, COST)
    multipliers = np.where(is_stopped, bounds, multipliers)

    # The next round needs one free multiplier to find a bias.
    are_all_stopped = (is_stopped == is_free).all(axis=1)
    is_free = is_free & ~is_stopped
    is_free[machines[are_all_stopped], is_stopped[are_all_stopped].argmax(axis=1)] = True

    # An example at 0 must lie outside the margin, and one at C inside it.
    beyond_margin = _compute_gradient(quadratic, multipliers) + signs * biases[:, None]
    violation = np.where(multipliers > 0, beyond_margin, -beyond_margin)
    violation[is_free] = 0
    has_arrived = ~is_stopped.any(axis=1)
    is_solved = has_arrived & (violation.max(axis=1) < _TOLERANCE)
    goes_on = has_arrived & ~is_solved
    is_free[machines[goes_on], violation[goes_on].argmax(axis=1)] = True
    return multipliers, is_free, is_solved


def _find_step(
    quadratic: FloatArray, signs: FloatArray, multipliers: FloatArray, is_free: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The change that would put every free example on the margin, and the bias that goes with it."""
    n_machines, n_examples = multipliers.shape
    examples = np.arange(n_examples)
    system = np.zeros((n_machines, n_examples + 1, n_examples + 1))
    system[:, :-1, :-1] = quadratic * (is_free[:, :, None] & is_free[:, None, :])
    system[:, examples, examples] += ~is_free
    system[:, -1, :-1] = signs * is_free
    system[:, :-1, -1] = signs * is_free
    wanted = np.zeros((n_machines, n_examples + 1, 1))
    wanted[:, :-1, 0] = -_compute_gradient(quadratic, multipliers) * is_free
    solution = np.linalg.solve(system, wanted)[..., 0]

    # One multiplier cannot move alone, since y'a must stay 0. Its step is only rounding.
    can_move = is_free & (is_free.sum(axis=1, keepdims=True) > 1)
    return solution[:, :-1] * can_move, solution[:, -1]


def _find_biases(quadratic: FloatArray, signs: FloatArray, multipliers: FloatArray) -> FloatArray:
    """The middle of the biases that are optimal. There is only one, unless every multiplier is at a bound."""
    puts_on_margin = -signs * _compute_gradient(quadratic, multipliers)
    rounding = _AT_BOUND * multipliers.max(axis=1, keepdims=True)
    can_rise = multipliers < COST - rounding
    can_fall = multipliers > rounding
    is_lower_limit = np.where(signs > 0, can_rise, can_fall)
    is_upper_limit = np.where(signs > 0, can_fall, can_rise)
    lowest = np.where(is_lower_limit, puts_on_margin, -np.inf).max(axis=1)
    highest = np.where(is_upper_limit, puts_on_margin, np.inf).min(axis=1)
    return (lowest + highest) / 2
