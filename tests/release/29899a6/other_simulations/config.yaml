classifier: {option: slda, _target_: bcibench.classifiers.slda.ShrinkageLda, shrinkage: null}
aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
validation:
  option: sd
  repeats: 1
  shuffle_labels: false
  inner_folds: 5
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
- name: simulated_mental
  factors: {dataset: simulated_mental}
  dataset: {option: simulated_mental, _target_: bcibench.datasets.simulated_mental.SimulatedMental,
    subjects: null, classes: null, n_subjects: 1, n_sessions: 2, seed: 0}
  preprocessing: {option: none, _target_: bcibench.preprocessing.standard.Preprocessing,
    channels: null, reference: null, notch: null, band: null, order: 4, resample: null,
    window: null, reject_artifacts: false, drop_incomplete: false}
  feature: {option: csp_pairs, _target_: bcibench.features.csp.CspPairs, n_pairs: 2,
    covariance: sample}
- name: simulated_p300
  factors: {dataset: simulated_p300}
  dataset:
    option: simulated_p300
    _target_: bcibench.datasets.simulated_p300.SimulatedP300
    subjects: null
    classes: null
    window: [0.0, 0.82]
    n_subjects: 1
    seed: 0
  preprocessing:
    option: erp
    _target_: bcibench.preprocessing.standard.Preprocessing
    channels: null
    reference: null
    notch: null
    band: [1, 24]
    order: 4
    resample: null
    window: null
    reject_artifacts: false
    drop_incomplete: false
  feature: {option: xdawn, _target_: bcibench.features.xdawn.Xdawn, n_filters: 2}
