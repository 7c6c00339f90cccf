# Log variance after one CSP for all classes together, found by joint diagonalisation.
title: Multiclass CSP
_target_: bcibench.features.multiclass_csp.MulticlassCsp
n_filters: 6
covariance: oas
output: log_variance
