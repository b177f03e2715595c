from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from flowbox import Box, Features, FeaturesFormat, Floats, Input, Origin, Output, Report, ReportFormat, Table
from flowbox.kit import counted

_SHOWN = 12


class _Test(NamedTuple):
    feature: str
    against: str
    test: str
    statistic: float
    n: int
    p: float


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


class Associations(Box):
    """t-tests between the classes, and Pearson correlations with the manifest's numeric columns, such as NASA-TLX.

    The unit is one person in one class, never a row. Tests are paired where everyone is in both classes, and
    corrected for their number by Holm's method.
    """

    features = Input(Features)
    report = Output(Report)

    def configure(self, features: FeaturesFormat) -> ReportFormat:
        self.columns = features.columns
        self.units: dict[tuple[str, str], list[Floats]] = {}
        self.origins: dict[tuple[str, str], set[Origin]] = {}
        return ReportFormat()

    def process(self, features: Features) -> None:
        for origin, label, values in zip(
            features.rows.origin, features.rows.label, features.data, strict=True
        ):
            if np.isfinite(values).all():
                self.units.setdefault(key := (origin.subject or origin.recording, label), []).append(values)
                self.origins.setdefault(key, set()).add(origin)

    def finish(self) -> Report:
        self.context.progress("Testing", 0, 0)
        tests = sorted((test for test in self._tests() if np.isfinite(test.p)), key=lambda test: test.p)
        # Holm's correction for the number of tests.
        corrected = np.minimum(
            1, np.maximum.accumulate([test.p * (len(tests) - n) for n, test in enumerate(tests)])
        )
        simulated = any(origin.simulated for origins in self.origins.values() for origin in origins)
        header = ("Feature", "Against", "Test", "Statistic", "n", "p", "Corrected p")
        rows = tuple(
            (*t[:3], f"{t.statistic:.2f}", str(t.n), f"{t.p:.2g}", f"{p:.2g}")
            for t, p in zip(tests, corrected, strict=True)
        )
        verdict = f"{(corrected <= 0.05).sum()} of {counted(len(tests), 'test')} hold at p ≤ 0.05, corrected."
        return Report(
            ("On simulated data, " * simulated + verdict,),
            Table(
                "The strongest associations",
                "A person counts once for each class, so correlations are too sure.",
                header,
                rows[:_SHOWN],
            ),
            details=(Table("All tests", "", header, rows),),
            facts={
                "data": {"simulated": simulated},
                "tests": [
                    {**t._asdict(), "corrected_p": p} for t, p in zip(tests, corrected.tolist(), strict=True)
                ],
            },
        )

    def _ratings(self) -> dict[str, Floats]:
        """Each numeric column of the manifest, as a mean for each unit."""
        names = sorted(
            {name for origins in self.origins.values() for origin in origins for name in origin.extra}
        )
        ratings = {
            name: np.array(
                [
                    np.mean([_number(o.extra.get(name, "")) for o in origins])
                    for origins in self.origins.values()
                ]
            )
            for name in names
        }
        return {name: values for name, values in ratings.items() if np.isfinite(values).sum() >= 3}

    def _tests(self) -> Iterator[_Test]:
        import warnings

        from scipy import stats

        keys, ratings = list(self.units), self._ratings()
        means = np.array([np.mean(rows, axis=0) for rows in self.units.values()]).reshape(
            len(keys), len(self.columns)
        )
        measured: dict[str, Any] = dict(zip(self.columns, means.T, strict=True))
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # too few or constant values give NaN, and such tests are left out
            for one, other in combinations(sorted({label for _, label in keys} - {""}), 2):
                for name, values in (measured | ratings).items():
                    a, b = (
                        {
                            who: v
                            for (who, label), v in zip(keys, values, strict=True)
                            if label == side and np.isfinite(v)
                        }
                        for side in (one, other)
                    )
                    paired, x, y = (
                        a.keys() == b.keys(),
                        [a[who] for who in sorted(a)],
                        [b[who] for who in sorted(b)],
                    )
                    result = stats.ttest_rel(x, y) if paired else stats.ttest_ind(x, y, equal_var=False)
                    kind = "paired t" if paired else "Welch t"
                    yield _Test(
                        name,
                        f"{one} − {other}",
                        kind,
                        float(result.statistic),
                        len({*a, *b}),
                        float(result.pvalue),
                    )
            for rating, given in ratings.items():
                known = np.isfinite(given)
                for name, values in measured.items():
                    result = stats.pearsonr(values[known], given[known])
                    yield _Test(
                        name,
                        rating,
                        "Pearson r",
                        float(result.statistic),
                        int(known.sum()),
                        float(result.pvalue),
                    )
