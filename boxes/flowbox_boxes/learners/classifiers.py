"""scikit-learn's classifiers."""

from typing import Any, Literal

from flowbox import FeaturesFormat, Field, InputError, LearnerBox

_KERNELS = {"rbf": "RBF", "linear": "Linear", "poly": "Polynomial", "sigmoid": "Sigmoid"}


class _Weighing(LearnerBox.Settings):
    balanced: bool = Field(False, description="Weigh the classes equally, however many rows each has.")

    @property
    def class_weight(self) -> str | None:
        return "balanced" if self.balanced else None


class Lda(LearnerBox, title="LDA"):
    """Linear discriminant analysis, with shrinkage so that many features and few rows do no harm."""

    stores = ("flowbox_boxes.stored.EvenPriorsLda", "flowbox_boxes.stored.TotalCovarianceLda")
    search_terms = "fisher, classifier"

    class Settings(_Weighing):
        shrinkage: float | None = Field(
            None, ge=0, le=1, description="From 0 (none) to 1. Empty: Ledoit and Wolf's estimate."
        )
        covariance: Literal["within", "total"] = Field(
            "within", description="Of the rows within each class, or of all together as in OpenViBE."
        )

    def estimator(self, rows: Any) -> Any:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        from flowbox_boxes.methods.even_priors import EvenPriorsLda
        from flowbox_boxes.methods.total_lda import TotalCovarianceLda

        shrinkage = self.settings.shrinkage
        if self.settings.covariance == "total":
            return TotalCovarianceLda(shrinkage, self.settings.balanced)
        kind = EvenPriorsLda if self.settings.balanced else LinearDiscriminantAnalysis
        return kind(solver="lsqr", shrinkage="auto" if shrinkage is None else shrinkage)


class LogisticRegression(LearnerBox):
    """Logistic regression with a penalty on the squared weights."""

    search_terms = "classifier"

    class Settings(_Weighing):
        c: float = Field(1.0, gt=0, title="Cost (C)", description="The inverse of the penalty.")

    def estimator(self, rows: Any) -> Any:
        from sklearn import linear_model

        return linear_model.LogisticRegression(
            C=self.settings.c, class_weight=self.settings.class_weight, max_iter=1000
        )


class LinearRegression(LearnerBox):
    """Least squares on the classes as -1 and 1; the highest value wins."""

    stores = ("sklearn.preprocessing._label.LabelBinarizer",)

    def estimator(self, rows: Any) -> Any:
        from sklearn.linear_model import RidgeClassifier

        return RidgeClassifier(alpha=1e-6)  # just enough for features that repeat each other


class Knn(LearnerBox, title="k-NN"):
    """The vote of the nearest training rows."""

    search_terms = "nearest neighbours, nearest neighbors, classifier"

    class Settings(LearnerBox.Settings):
        neighbours: int = Field(5, ge=1, description="How many rows vote.")

    def usual_name(self) -> str:
        return f"{self.settings.neighbours}-NN"

    def estimator(self, rows: Any) -> Any:
        from sklearn.neighbors import KNeighborsClassifier

        return KNeighborsClassifier(self.settings.neighbours, algorithm="brute")


class Svm(LearnerBox, title="SVM"):
    """A support vector machine. Standardise the features before it."""

    stores = (
        "sklearn.calibration._CalibratedClassifier",
        "sklearn.calibration._SigmoidCalibration",
        "sklearn.model_selection._split.StratifiedKFold",
    )
    search_terms = "classifier, svc"
    main_settings = ("kernel", "c", "balanced")

    class Settings(_Weighing):
        kernel: Literal["rbf", "linear", "poly", "sigmoid"] = Field(
            "rbf", description="Gaussian, linear, polynomial or sigmoid."
        )
        c: float = Field(1.0, gt=0, title="Cost (C)", description="The cost of a row on the wrong side.")
        gamma: float | None = Field(None, gt=0, description="The kernel's scale. Empty: from the variance.")
        degree: int = Field(3, ge=1, le=10, description="The degree of the polynomial kernel.")
        platt: bool = Field(
            False,
            title="Platt's probabilities",
            description="Calibrate probabilities by Platt's method, in three more fits.",
        )

    def usual_name(self) -> str:
        return f"{_KERNELS[self.settings.kernel]} SVM"

    def estimator(self, rows: Any) -> Any:
        from sklearn.calibration import CalibratedClassifierCV
        from sklearn.model_selection import StratifiedKFold
        from sklearn.svm import SVC

        own = self.settings
        machine = SVC(
            C=own.c,
            kernel=own.kernel,
            gamma=own.gamma or "scale",
            degree=own.degree,
            coef0=0 if own.kernel == "sigmoid" else 1,
            break_ties=True,
            class_weight=own.class_weight,
        )
        # In file order each fold would be other people, on whom the scores can run backwards and turn the sigmoid.
        folds = StratifiedKFold(3, shuffle=True, random_state=self.context.seed)
        return CalibratedClassifierCV(machine, cv=folds, ensemble=False) if own.platt else machine


class DecisionTree(LearnerBox):
    """A tree that splits by information gain."""

    stores = ("sklearn.tree._tree.Tree",)
    search_terms = "classifier"

    class Settings(_Weighing):
        depth: int | None = Field(None, ge=1, description="The most levels. Empty: no limit.")
        leaf: int = Field(2, ge=1, description="The fewest rows in a leaf.")

    def estimator(self, rows: Any) -> Any:
        from sklearn.tree import DecisionTreeClassifier

        return DecisionTreeClassifier(
            criterion="entropy",
            max_depth=self.settings.depth,
            min_samples_leaf=self.settings.leaf,
            class_weight=self.settings.class_weight,
        )


class RandomForest(LearnerBox):
    """The vote of many trees, each grown on a random part of the rows and features."""

    stores = DecisionTree.stores
    search_terms = "classifier"

    class Settings(_Weighing):
        trees: int = Field(100, ge=1, le=100_000, description="How many trees.")
        depth: int | None = Field(None, ge=1, description="The most levels. Empty: no limit.")

    def estimator(self, rows: Any) -> Any:
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(
            self.settings.trees, max_depth=self.settings.depth, class_weight=self.settings.class_weight
        )


class Mlp(LearnerBox, title="MLP"):
    """A multilayer perceptron. Standardise the features before it."""

    stores = ("sklearn.preprocessing._label.LabelBinarizer",)
    search_terms = "neural network, ann, classifier"
    main_settings = ("layers", "units")

    class Settings(LearnerBox.Settings):
        layers: int = Field(1, ge=1, le=20, description="The number of hidden layers.")
        units: int = Field(16, ge=1, le=10_000, description="The width of each.")
        units_per_feature: float | None = Field(
            None, gt=0, le=100, description="In place of `units`: the width as a multiple of the inputs."
        )
        penalty: float = Field(0.1, ge=0, description="The cost of large weights.")
        iterations: int = Field(150, ge=1, description="The most steps of L-BFGS.")

    def _units(self, rows: FeaturesFormat | None) -> int:
        if self.settings.units_per_feature is None:
            return self.settings.units
        if rows is None:
            raise InputError(
                "the number of features is not known after a step that makes or chooses them. Set `units`."
            )
        return max(1, round(self.settings.units_per_feature * len(rows.columns)))

    def reformat(self, rows: FeaturesFormat | None) -> None:
        self._units(rows)

    def estimator(self, rows: Any) -> Any:
        from sklearn.neural_network import MLPClassifier

        own = self.settings
        return MLPClassifier(
            (self._units(rows),) * own.layers, solver="lbfgs", alpha=own.penalty, max_iter=own.iterations
        )
