"""LDA for classes of unequal size."""

from typing import Any, Self

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from flowbox import Floats


class EvenPriorsLda(LinearDiscriminantAnalysis):  # type: ignore[misc]
    """Takes all classes as equally likely. Their number is known only in fitting."""

    def fit(self, X: Floats, y: Any) -> Self:
        super().fit(X, y)
        shift = -np.log(self.priors_)
        self.intercept_ += shift[1] - shift[0] if len(shift) == 2 else shift
        return self
