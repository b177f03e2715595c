"""Steps that prepare features for a classifier."""

from typing import Any

from flowbox import FeaturesFormat, LearnerBox


class Standardise(LearnerBox):
    """Give each feature a mean of 0 and a variance of 1, as measured on the training rows."""

    gives = FeaturesFormat

    def usual_name(self) -> str:
        return ""

    def estimator(self) -> Any:
        from sklearn.preprocessing import StandardScaler

        return StandardScaler()
