"""Why rows are left out, where Evaluate must know it from another box."""

BASELINE = "baseline"
