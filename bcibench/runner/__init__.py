"""The experiment: read the trials, plan the splits, fit, and collect the predictions. Start at ``run.py``."""
