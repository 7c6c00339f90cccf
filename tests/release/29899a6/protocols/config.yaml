dataset:
  option: simulated
  _target_: bcibench.datasets.simulated.Simulated
  subjects: null
  classes: [left_hand, right_hand]
  window: [0.5, 4.0]
  n_subjects: 3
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
feature: {option: csp_pairs, _target_: bcibench.features.csp.CspPairs, n_pairs: 2,
  covariance: sample}
classifier:
  option: knn
  _target_: bcibench.classifiers.knn.Knn
  k: 1
  min_inner_folds: 2
  search:
    k: [1, 3, 5]
aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
profile: quick
seed: 0
metric: null
correction: holm
methods:
- name: chronological
  factors: {validation: chronological}
  validation:
    option: chronological
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.chronological.Chronological
    test_share: 0.3
    validation_share: 0.3
    refit: true
    per_class: auto
- name: consecutive_folds
  factors: {validation: consecutive_folds}
  validation:
    option: consecutive_folds
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.grouped.ConsecutiveFolds
    folds: 5
    test_size: 1
- name: cross_run
  factors: {validation: cross_run}
  validation:
    option: cross_run
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.grouped.CrossRun
    folds: 5
    test_size: 1
    test_run: -1
- name: cross_session
  factors: {validation: cross_session}
  validation:
    option: cross_session
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.standard.CrossSession
- name: cross_subject
  factors: {validation: cross_subject}
  validation:
    option: cross_subject
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.standard.CrossSubject
- name: cross_subject_parts
  factors: {validation: cross_subject_parts}
  validation:
    option: cross_subject_parts
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.grouped.CrossSubjectParts
    folds: 5
    test_size: 1
- name: first_trials
  factors: {validation: first_trials}
  validation:
    option: first_trials
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.first_trials.FirstTrials
    n_train: 7
    n_test: 3
- name: kfold
  factors: {validation: kfold}
  validation:
    option: kfold
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.standard.KFold
    folds: 5
- name: sd
  factors: {validation: sd}
  validation:
    option: sd
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.standard.SubjectDependent
    test_share: 0.2
- name: si
  factors: {validation: si}
  validation:
    option: si
    repeats: 1
    shuffle_labels: false
    inner_folds: 2
    min_inner_folds: 2
    refit_features: true
    scoring: auto
    as_published: []
    _target_: bcibench.validation.standard.SubjectIndependent
    test_share: 0.2
