"""scikit-learn's classifiers."""

from typing import Any

from flowbox import Field, LearnerBox


class Lda(LearnerBox, title="LDA"):
    """Linear discriminant analysis, with shrinkage so that many features and few rows do no harm."""

    class Settings(LearnerBox.Settings):
        shrinkage: float | None = Field(
            None, ge=0, le=1, description="From 0 (none) to 1. Empty: Ledoit and Wolf's estimate."
        )

    def estimator(self) -> Any:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        shrinkage = self.settings.shrinkage
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto" if shrinkage is None else shrinkage)
