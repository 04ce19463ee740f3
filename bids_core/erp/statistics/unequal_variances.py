"""An ANOVA's test that lets each group have its own variances and covariances.

The effect's sum of squares is divided by what the groups' own covariances lead one to expect of it, and both get
Satterthwaite's degrees of freedom. For one score that is Brown and Forsythe's test with Mehrotra's correction, and for
repeated measures Huynh's general approximation. With two groups and one contrast it is Welch's test, and with one group
the Greenhouse-Geisser test.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bids_core.erp.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class GroupCovariances:
    groups: IntArray
    """Each person's group, counted from 0."""
    df: FloatArray
    """The degrees of freedom of each group's residuals; none is 0."""
    matrices: FloatArray
    """Of the within-person contrasts, shape (n_groups, n_contrasts, n_contrasts)."""

    def count_df(self, weights: FloatArray) -> float:
        """Satterthwaite's degrees of freedom of a weighted sum of the groups' total variances."""
        totals = np.trace(self.matrices, axis1=1, axis2=2)
        squares = np.sum(self.matrices**2, axis=(1, 2))
        return float((weights @ totals) ** 2 / np.sum(weights**2 * squares / self.df))


@dataclass(frozen=True)
class RobustTest:
    F: float
    df1: float
    df2: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df1, self.df2, self.F))


def estimate_covariances(residuals: FloatArray, groups: IntArray, df: FloatArray) -> GroupCovariances:
    """`residuals` has the shape (n_people, n_contrasts)."""
    products = [residuals[groups == group].T @ residuals[groups == group] for group in range(len(df))]
    return GroupCovariances(groups, df, np.array(products) / df[:, None, None])


def judge_robustly(ss: float, directions: FloatArray, covariances: GroupCovariances) -> RobustTest:
    """`ss` is the squared length of the contrasts along the orthonormal `directions`, of shape (n_people, df)."""
    of_groups = [directions[covariances.groups == group] for group in range(len(covariances.df))]
    shares = np.array([rows.T @ rows for rows in of_groups])
    weights = np.trace(shares, axis1=1, axis2=2)
    expected = weights @ np.trace(covariances.matrices, axis1=1, axis2=2)
    half_variance = np.sum(_multiply_pairs(shares) * _multiply_pairs(covariances.matrices))
    return RobustTest(float(ss / expected), float(expected**2 / half_variance), covariances.count_df(weights))


def _multiply_pairs(matrices: FloatArray) -> FloatArray:
    """The trace of the product of each two symmetric matrices."""
    flat = matrices.reshape(len(matrices), -1)
    return flat @ flat.T
