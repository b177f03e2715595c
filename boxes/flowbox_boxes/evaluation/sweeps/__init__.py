"""Laying the results of many learners out as a table or as curves."""
