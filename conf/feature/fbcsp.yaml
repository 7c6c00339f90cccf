# Filter-bank CSP, with the features of most mutual information.
defaults:
  - optional _replay: causal_broadband  # Names no file: validation=pseudo_online takes this as its preprocessing.
  - override /preprocessing@_global_.preprocessing: broadband
_target_: bcibench.features.fbcsp.FilterBankCsp
bands: [[4, 8], [8, 12], [12, 16], [16, 20], [20, 24], [24, 28], [28, 32], [32, 36], [36, 40]]
n_pairs: 2
n_best: 4
covariance: sample
