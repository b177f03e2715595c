"""Why rows are left out, where Evaluate must know it from another box."""

BASELINE = "baseline"
NO_BASELINE = "no baseline"
