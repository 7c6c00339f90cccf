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
feature: {option: csp_pairs, _target_: bcibench.features.csp.CspPairs, n_pairs: 2,
  covariance: sample}
aggregate: {option: none, _target_: bcibench.aggregate.base.Aggregate}
profile: quick
seed: 0
metric: null
correction: holm
methods:
- name: adaboost
  factors: {classifier: adaboost}
  classifier: {option: adaboost, _target_: bcibench.classifiers.adaboost.BoostedTrees,
    n_trees: 20, max_depth: 3}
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
- name: adlda
  factors: {classifier: adlda}
  classifier: {option: adlda, _target_: bcibench.classifiers.adlda.AdaptiveLda, shrinkage: null,
    memory: 600}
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
- name: iwlda
  factors: {classifier: iwlda}
  classifier: {option: iwlda, _target_: bcibench.classifiers.iwlda.ImportanceWeightedLda,
    shrinkage: null, longest_run: 50}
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
- name: knn
  factors: {classifier: knn}
  classifier:
    option: knn
    _target_: bcibench.classifiers.knn.Knn
    k: 1
    min_inner_folds: 2
    search:
      k: [1, 3, 5]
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
- name: lda
  factors: {classifier: lda}
  classifier: {option: lda, _target_: bcibench.classifiers.lda.Lda}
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
- name: logistic
  factors: {classifier: logistic}
  classifier: {option: logistic, _target_: bcibench.classifiers.logistic.Logistic,
    C: 1.0, scale: false, balanced: false}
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
- name: lssvm
  factors: {classifier: lssvm}
  classifier:
    option: lssvm
    _target_: bcibench.classifiers.lssvm.LsSvm
    kernel: rbf
    gamma: 1.0
    sigma2: 1.0
    degree: 3
    multiclass: one_vs_one
    inner_folds: 10
    min_inner_folds: 2
    search:
      gamma: [0.0625, 1.0, 16.0, 256.0, 4096.0]
      sigma2: [256, 16, 1]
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
- name: slda
  factors: {classifier: slda}
  classifier: {option: slda, _target_: bcibench.classifiers.slda.ShrinkageLda, shrinkage: null}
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
- name: svm_rbf
  factors: {classifier: svm_rbf}
  classifier:
    option: svm_rbf
    _target_: bcibench.classifiers.svm.RbfSvm
    C: null
    gamma: null
    search:
      C: [1.0, 16.0, 256.0, 4096.0]
      gamma: [0.0009765625, 0.0078125, 0.0625, 0.5]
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
