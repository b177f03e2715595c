"""The methods as plain scikit-learn estimators, which work without a graph."""
