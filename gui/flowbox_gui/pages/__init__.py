"""The pages of a scenario's tab: its boxes, its dashboard and its results."""
