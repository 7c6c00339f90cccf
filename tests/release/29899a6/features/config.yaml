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
classifier: {option: slda, _target_: bcibench.classifiers.slda.ShrinkageLda, shrinkage: null}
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
- name: acpc_2pca
  factors: {feature: acpc_2pca}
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
  feature: {option: acpc_2pca, _target_: bcibench.features.acpc_2pca.Acpc2Pca, n_components: 17,
    share: null, class_share: 0.9, whiten: false}
- name: acpc_jacobi
  factors: {feature: acpc_jacobi}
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
  feature: {option: acpc_jacobi, _target_: bcibench.features.acpc_jacobi.AcpcJacobi,
    n_components: 16}
- name: ar_pca
  factors: {feature: ar_pca}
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
  feature:
    option: ar_pca
    _target_: bcibench.features.ar_sequence.ArPca
    order: 10
    length: 0.5
    step: 0.3
    search: {}
    n_components: 6
- name: ar_sequence
  factors: {feature: ar_sequence}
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
  feature:
    option: ar_sequence
    _target_: bcibench.features.ar_sequence.ArSequence
    order: 10
    length: 0.5
    step: 0.3
    search: {}
- name: complexity
  factors: {feature: complexity}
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
  feature:
    option: complexity
    _target_: bcibench.features.hjorth.Hjorth
    parameters: [complexity]
- name: covariances
  factors: {feature: covariances}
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
  feature: {option: covariances, _target_: bcibench.features.riemann.Covariances,
    covariance: oas, dimension: 1, delay: 1, recentre: false}
- name: csp_ovr
  factors: {feature: csp_ovr}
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
- name: csp_pairs
  factors: {feature: csp_pairs}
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
- name: divcsp_ws
  factors: {feature: divcsp_ws}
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
  feature: {option: divcsp_ws, _target_: bcibench.features.divcsp.DivergenceCsp, n_pairs: 2,
    penalty: 0.5, max_steps: 1000}
- name: fbcsp
  factors: {feature: fbcsp}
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
  feature:
    option: fbcsp
    _target_: bcibench.features.fbcsp.FilterBankCsp
    bands:
    - [4, 8]
    - [8, 12]
    - [12, 16]
    - [16, 20]
    - [20, 24]
    - [24, 28]
    - [28, 32]
    - [32, 36]
    - [36, 40]
    n_pairs: 2
    n_best: 4
    covariance: sample
- name: hjorth
  factors: {feature: hjorth}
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
  feature:
    option: hjorth
    _target_: bcibench.features.hjorth.Hjorth
    parameters: [activity, mobility, complexity]
- name: hjorth_sequence
  factors: {feature: hjorth_sequence}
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
  feature: {option: hjorth_sequence, _target_: bcibench.features.windowed.HjorthSequence,
    length: 0.5, step: 0.3}
- name: memd_fuzzy_entropy
  factors: {feature: memd_fuzzy_entropy}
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
  feature:
    option: memd_fuzzy_entropy
    _target_: bcibench.features.entropy.MemdFuzzyEntropy
    modes: [6, 7, 8, 9, 10]
    select: number
    n_directions: 16
    dimension: 2
    delay: 1
    tolerance: 0.15
    sort_channels: true
    stride: 5
- name: memd_mvar
  factors: {feature: memd_mvar}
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
  feature:
    option: memd_mvar
    _target_: bcibench.features.mvar.MemdMvar
    modes: [6, 7, 8, 9, 10]
    select: number
    n_directions: 16
    order: 6
- name: memd_psr_svd
  factors: {feature: memd_psr_svd}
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
  feature:
    option: memd_psr_svd
    _target_: bcibench.features.phase_space.MemdPsrSvd
    modes: [7, 8, 9, 10]
    select: number
    n_directions: 16
    dimension: 2
    delay: 1
- name: memd_sample_entropy
  factors: {feature: memd_sample_entropy}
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
  feature:
    option: memd_sample_entropy
    _target_: bcibench.features.entropy.MemdSampleEntropy
    modes: [6, 7, 8, 9, 10]
    select: number
    n_directions: 16
    dimension: 2
    delay: 1
    tolerance: 0.15
    sort_channels: true
    stride: 5
- name: mobility
  factors: {feature: mobility}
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
  feature:
    option: mobility
    _target_: bcibench.features.hjorth.Hjorth
    parameters: [mobility]
- name: permutation_entropy
  factors: {feature: permutation_entropy}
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
  feature:
    option: permutation_entropy
    _target_: bcibench.features.entropy.PermutationEntropy
    order: 4
    delay: 1
    scales: [1, 2, 3, 4, 5]
- name: psr_svd
  factors: {feature: psr_svd}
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
  feature: {option: psr_svd, _target_: bcibench.features.phase_space.PsrSvd, dimension: 2,
    delay: 3, n_values: 6}
- name: samples
  factors: {feature: samples}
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
  feature: {option: samples, _target_: bcibench.features.samples.Samples, flatten: false}
- name: scsp
  factors: {feature: scsp}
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
  feature: {option: scsp, _target_: bcibench.features.scsp.ShrinkageCsp, n_pairs: 2}
- name: tangent_space
  factors: {feature: tangent_space}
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
  feature: {option: tangent_space, _target_: bcibench.features.riemann.TangentSpace,
    covariance: oas, dimension: 1, delay: 1, recentre: false}
- name: time_delay
  factors: {feature: time_delay}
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
  feature: {option: time_delay, _target_: bcibench.features.riemann.TangentSpace,
    covariance: oas, dimension: 3, delay: 4, recentre: false}
- name: xdawn
  factors: {feature: xdawn}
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
  feature: {option: xdawn, _target_: bcibench.features.xdawn.Xdawn, n_filters: 2}
