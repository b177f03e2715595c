"""scikit-learn estimators, which work without a graph. Model files name these modules, so they never move."""
