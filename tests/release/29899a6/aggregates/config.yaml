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
feature: {option: csp_ovr, _target_: bcibench.features.csp.CspOvr, n_pairs: 1, covariance: sample}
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
- name: dfam
  factors: {aggregate: dfam}
  classifier: {option: adaboost, _target_: bcibench.classifiers.adaboost.BoostedTrees,
    n_trees: 20, max_depth: 3}
  aggregate:
    option: dfam
    _target_: bcibench.aggregate.dynamic.DynamicFeatureAggregate
    n_frames: 5
    lengths: [2.0, 2.2, 2.4, 2.6, 2.8, 3.0]
- name: fam
  factors: {aggregate: fam}
  classifier: {option: adaboost, _target_: bcibench.classifiers.adaboost.BoostedTrees,
    n_trees: 20, max_depth: 3}
  aggregate: {option: fam, _target_: bcibench.aggregate.frames.FeatureAggregate, length: 2.0,
    step: 0.5}
- name: framed
  factors: {aggregate: framed}
  classifier:
    option: svm_rbf
    _target_: bcibench.classifiers.svm.RbfSvm
    C: null
    gamma: null
    search:
      C: [1.0, 16.0, 256.0, 4096.0]
      gamma: [0.0009765625, 0.0078125, 0.0625, 0.5]
  aggregate: {option: framed, _target_: bcibench.aggregate.frames.Framed, length: 2.0,
    step: 0.5}
- name: none
  factors: {aggregate: none}
  classifier:
    option: svm_rbf
    _target_: bcibench.classifiers.svm.RbfSvm
    C: null
    gamma: null
    search:
      C: [1.0, 16.0, 256.0, 4096.0]
      gamma: [0.0009765625, 0.0078125, 0.0625, 0.5]
  aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
- name: sam
  factors: {aggregate: sam}
  classifier:
    option: svm_rbf
    _target_: bcibench.classifiers.svm.RbfSvm
    C: null
    gamma: null
    search:
      C: [1.0, 16.0, 256.0, 4096.0]
      gamma: [0.0009765625, 0.0078125, 0.0625, 0.5]
  aggregate: {option: sam, _target_: bcibench.aggregate.frames.ScoreAggregate, length: 2.0,
    step: 0.5}
