"""Multivariate empirical mode decomposition, and the base class of the features that use it."""
