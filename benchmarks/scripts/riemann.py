"""The script that a user of pyRiemann would write, on every core: ten folds by person, and ten with people mixed.

python riemann.py TRIALS.npz SCORES.json
"""

import json
import sys
from pathlib import Path

import numpy as np
from pyriemann.estimation import Covariances, Shrinkage
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline


def main(path: str, out: str) -> None:
    trials = np.load(path)
    labels, people = trials["labels"], trials["people"]
    matrices = make_pipeline(Covariances(), Shrinkage(1e-3)).fit_transform(trials["values"])
    folds = [
        *StratifiedGroupKFold(10).split(labels, labels, people),
        *StratifiedKFold(10, shuffle=True, random_state=0).split(labels, labels),
    ]
    model = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
    scores = cross_val_score(model, matrices, labels, cv=folds, n_jobs=-1)
    Path(out).write_text(json.dumps({"subject": scores[:10].mean(), "shuffled": scores[10:].mean()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
