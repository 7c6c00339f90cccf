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
feature:
  option: hjorth
  _target_: bcibench.features.hjorth.Hjorth
  parameters: [activity, mobility, complexity]
classifier: {option: lda, _target_: bcibench.classifiers.lda.Lda}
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
- name: broadband
  factors: {preprocessing: broadband}
  preprocessing:
    option: broadband
    _target_: bcibench.preprocessing.standard.Preprocessing
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [4, 40]
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: causal
  factors: {preprocessing: causal}
  preprocessing:
    option: causal
    _target_: bcibench.preprocessing.causal.CausalPreprocessing
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [8, 30]
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: true
- name: causal_broadband
  factors: {preprocessing: causal_broadband}
  preprocessing:
    option: causal_broadband
    _target_: bcibench.preprocessing.causal.CausalPreprocessing
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [4, 40]
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: true
- name: erp
  factors: {preprocessing: erp}
  preprocessing:
    option: erp
    _target_: bcibench.preprocessing.standard.Preprocessing
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [1, 24]
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: fir_10
  factors: {preprocessing: fir_10}
  preprocessing:
    option: fir_10
    _target_: bcibench.preprocessing.fir.Fir
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [0.5, 10]
    order: null
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: fir_30
  factors: {preprocessing: fir_30}
  preprocessing:
    option: fir_30
    _target_: bcibench.preprocessing.fir.Fir
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: [0.5, 30]
    order: null
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: haemoglobin
  factors: {preprocessing: haemoglobin}
  preprocessing:
    option: haemoglobin
    _target_: bcibench.preprocessing.haemoglobin.Haemoglobin
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: null
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: motor_imagery
  factors: {preprocessing: motor_imagery}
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
- name: none
  factors: {preprocessing: none}
  preprocessing:
    option: none
    _target_: bcibench.preprocessing.standard.Preprocessing
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: null
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
- name: stickel
  factors: {preprocessing: stickel}
  preprocessing:
    option: stickel
    _target_: bcibench.preprocessing.stickel.Stickel
    channels: [C3, Cz, C4, Pz, FC3, FC4]
    reference: null
    notch: null
    band: null
    order: 4
    resample: 100
    window: null
    reject_artifacts: false
    drop_incomplete: false
    smoothing: 0.0001
