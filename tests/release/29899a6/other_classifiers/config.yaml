dataset:
  option: simulated
  _target_: bcibench.datasets.simulated.Simulated
  subjects: null
  classes: [left_hand, right_hand]
  window: [0.5, 4.0]
  n_subjects: 1
  n_sessions: 2
  n_runs: 1
  trials_per_run: 24
  seed: 0
  drift_gain: 0.05
  drift_mixing: 0.5
  drift_background: 0.1
preprocessing:
  option: motor_imagery
  _target_: bcibench.preprocessing.standard.Preprocessing
  channels: [C3, Cz, C4, Pz, FC3, FC4]
  reference: null
  notch: null
  band: [8, 30]
  order: 4
  resample: 100
  window: null
  reject_artifacts: false
  drop_incomplete: false
aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
validation:
  option: sd
  repeats: 1
  shuffle_labels: false
  inner_folds: 2
  min_inner_folds: null
  refit_features: true
  scoring: auto
  as_published: []
  _target_: bcibench.validation.standard.SubjectDependent
  test_share: 0.2
profile: quick
seed: 0
metric: null
correction: holm
methods:
- name: hmm
  factors: {classifier: hmm}
  feature:
    option: ar_pca
    _target_: bcibench.features.ar_sequence.ArPca
    order: 10
    length: 0.5
    step: 0.3
    search:
      order: [5, 10]
      n_components: [2, 6]
    n_components: 6
  classifier:
    option: hmm
    _target_: bcibench.classifiers.hmm.Hmm
    n_states: 3
    n_mixtures: 1
    covariance: diag
    start: segments
    decision: viterbi
    n_iter: 10
    search:
      n_mixtures: [1, 2]
      n_states: [1, 3]
- name: mahalanobis
  factors: {classifier: mahalanobis}
  feature: {option: csp_pairs, _target_: bcibench.features.csp.CspPairs, n_pairs: 2,
    covariance: sample}
  classifier: {option: mahalanobis, _target_: bcibench.classifiers.mahalanobis.Mahalanobis,
    shrinkage: auto}
- name: mdm
  factors: {classifier: mdm}
  feature: {option: covariances, _target_: bcibench.features.riemann.Covariances,
    covariance: oas, dimension: 1, delay: 1, recentre: false}
  classifier: {option: mdm, _target_: bcibench.classifiers.mdm.Mdm}
