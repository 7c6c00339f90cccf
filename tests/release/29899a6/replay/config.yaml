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
  option: filter_bank
  _target_: bcibench.preprocessing.filter_bank.FilterBank
  channels: [C3, Cz, C4, Pz, FC3, FC4]
  reference: average
  notch: 50
  band: [1, 80]
  order: 3
  resample: 100
  window: null
  reject_artifacts: false
  drop_incomplete: true
  bands:
  - [6, 10]
  - [8, 12]
  - [15, 25]
  - [25, 35]
  bad_channel_ratio: 5
  outlier_sd: 4
feature: {option: scsp, _target_: bcibench.features.scsp.ShrinkageCsp, n_pairs: 2}
classifier: {option: slda, _target_: bcibench.classifiers.slda.ShrinkageLda, shrinkage: null}
aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
validation:
  option: pseudo_online
  repeats: 1
  shuffle_labels: false
  inner_folds: 2
  min_inner_folds: 2
  refit_features: true
  scoring: auto
  as_published: []
  _target_: bcibench.validation.pseudo_online.PseudoOnline
  calibration_share: 0.5
  sections: 3
  length: 1.0
  step: 2
  train_times: [2.0, 3.0, 4.0]
  score_times: [1.5, 4.5]
profile: quick
seed: 0
metric: null
correction: holm
