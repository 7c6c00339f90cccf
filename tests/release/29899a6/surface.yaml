functions:
  bcibench.run: {'*': 'any number, from position 0', config_dirs: (), config: None}
  bcibench.compare: {'*': 'any number, from position 0', output: None, metric: None, correction: '''holm''', figures: 'True'}
classes:
  bcibench.aggregate.base.Aggregate:
    arguments: {feature: 'None, at position 0', classifier: 'None, at position 1'}
    methods: {fit: true, predict: true}
  bcibench.aggregate.dynamic.DynamicFeatureAggregate:
    arguments: {feature: 'None, at position 0', classifier: 'None, at position 1', n_frames: '5', lengths: '(2.0, 2.2, 2.4,
        2.6, 2.8, 3.0)', sfreq: None, random_state: None}
    methods: {fit: true, predict: true}
  bcibench.aggregate.frames.FeatureAggregate:
    arguments: {feature: 'None, at position 0', classifier: 'None, at position 1', length: '2.0', step: '0.5', sfreq: None}
    methods: {fit: true, predict: true}
  bcibench.aggregate.frames.Framed:
    arguments: {feature: 'None, at position 0', classifier: 'None, at position 1', length: '2.0', step: '0.5', sfreq: None}
    methods: {fit: true, predict: true}
  bcibench.aggregate.frames.ScoreAggregate:
    arguments: {feature: 'None, at position 0', classifier: 'None, at position 1', length: '2.0', step: '0.5', sfreq: None}
    methods: {fit: true, predict: true}
  bcibench.classifiers.adaboost.BoostedTrees:
    arguments: {n_trees: '200', max_depth: '3', random_state: None}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.adlda.AdaptiveLda:
    arguments: {shrinkage: None, memory: '600.0'}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.hmm.Hmm:
    arguments: {n_states: '3', n_mixtures: '1', covariance: '''diag''', start: '''segments''', decision: '''viterbi''', n_iter: '20'}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.iwlda.ImportanceWeightedLda:
    arguments: {shrinkage: None, longest_run: '50', random_state: None}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.knn.Knn:
    arguments: {k: '1'}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.lda.Lda:
    arguments: {}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.logistic.Logistic:
    arguments: {C: '1.0', scale: 'False', balanced: 'False'}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.lssvm.LsSvm:
    arguments: {kernel: '''rbf''', gamma: '1.0', sigma2: '1.0', degree: '3', multiclass: '''one_vs_one'''}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.mahalanobis.Mahalanobis:
    arguments: {shrinkage: '''auto'''}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.mdm.Mdm:
    arguments: {}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.principal_angles.PrincipalAngles:
    arguments: {train_size: '2', measure: '''mean''', angle: '1', outliers: None, outlier_angle: '1'}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.slda.ShrinkageLda:
    arguments: {shrinkage: None}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.classifiers.svm.RbfSvm:
    arguments: {C: None, gamma: None}
    methods: {fit: true, predict: true, decision_function: true}
  bcibench.datasets.arrays.Arrays:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None}
    methods: {}
  bcibench.datasets.bci4_2a.Bci42a:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', sessions: '(''T'',
        ''E'')', labels_url: ''''''}
    methods: {}
  bcibench.datasets.bci4_2b.Bci42b:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', sessions: '(''T'',
        ''E'')'}
    methods: {}
  bcibench.datasets.bnci2015_001.Bnci2015001:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', sessions: '(''A'',
        ''B'', ''C'')', cue_delay: '0.0'}
    methods: {}
  bcibench.datasets.csu_p300.CsuP300:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, amplifier: '''gammasys'''}
    methods: {}
  bcibench.datasets.files.Files:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, pattern: '''{subject}.*''', sessions: None,
      runs: None, events: None, markers: None, event_table: None, channels: None, ch_names: None, unit: None, sfreq: None,
      signal: None, onsets: None, axes: None, tmin: None}
    methods: {}
  bcibench.datasets.gtec_p300.GtecP300:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None}
    methods: {}
  bcibench.datasets.keirn_aunon.KeirnAunon:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', sessions: None}
    methods: {}
  bcibench.datasets.moabb_catalogue.Moabb:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', name: None, options: None}
    methods: {}
  bcibench.datasets.physionet_arithmetic.PhysionetArithmetic:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', trial_seconds: '6.0',
      balanced: 'True'}
    methods: {}
  bcibench.datasets.physionet_mi.PhysionetMi:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', root: None, url: '''''', runs: None}
    methods: {}
  bcibench.datasets.simulated.Simulated:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', n_subjects: '6', seed: '0', n_sessions: '2',
      n_runs: '2', trials_per_run: '32', drift_gain: '0.05', drift_mixing: '0.5', drift_background: '0.1'}
    methods: {}
  bcibench.datasets.simulated_mental.SimulatedMental:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', n_subjects: '6', seed: '0', n_sessions: '2'}
    methods: {}
  bcibench.datasets.simulated_p300.SimulatedP300:
    arguments: {subjects: None, classes: None, window: None, stand_in: 'False', n_subjects: '4', seed: '0'}
    methods: {}
  bcibench.features.acpc_2pca.Acpc2Pca:
    arguments: {n_components: '17', share: None, class_share: '0.9', whiten: 'False'}
    methods: {fit: true, transform: true}
  bcibench.features.acpc_jacobi.AcpcJacobi:
    arguments: {n_components: '16'}
    methods: {fit: true, transform: true}
  bcibench.features.ar_sequence.ArPca:
    arguments: {order: '10', n_components: '6', length: '0.5', step: '0.3', sfreq: None}
    methods: {fit: true, transform: true}
  bcibench.features.ar_sequence.ArSequence:
    arguments: {order: '10', length: '0.5', step: '0.3', sfreq: None}
    methods: {fit: true, transform: true}
  bcibench.features.csp.CspOvr:
    arguments: {n_pairs: '1', covariance: '''sample'''}
    methods: {fit: true, transform: true}
  bcibench.features.csp.CspPairs:
    arguments: {n_pairs: '2', covariance: '''sample'''}
    methods: {fit: true, transform: true}
  bcibench.features.divcsp.DivergenceCsp:
    arguments: {n_pairs: '2', penalty: '0.5', max_steps: '1000'}
    methods: {fit: true, transform: true}
  bcibench.features.entropy.MemdFuzzyEntropy:
    arguments: {modes: '(6, 7, 8, 9, 10)', select: '''number''', n_directions: '64', dimension: '2', delay: '1', tolerance: '0.15',
      sort_channels: 'True', stride: '1'}
    methods: {fit: true, transform: true}
  bcibench.features.entropy.MemdSampleEntropy:
    arguments: {modes: '(6, 7, 8, 9, 10)', select: '''number''', n_directions: '64', dimension: '2', delay: '1', tolerance: '0.15',
      sort_channels: 'True', stride: '1'}
    methods: {fit: true, transform: true}
  bcibench.features.entropy.PermutationEntropy:
    arguments: {order: '4', delay: '1', scales: '(1, 2, 3, 4, 5)'}
    methods: {fit: true, transform: true}
  bcibench.features.fbcsp.FilterBankCsp:
    arguments: {bands: '((4, 8), (8, 12), (12, 16), (16, 20), (20, 24), (24, 28), (28, 32), (32, 36), (36, 40))', n_pairs: '2',
      n_best: '4', covariance: '''sample''', sfreq: None}
    methods: {fit: true, transform: true}
  bcibench.features.hjorth.Hjorth:
    arguments: {parameters: '(''activity'', ''mobility'', ''complexity'')'}
    methods: {fit: true, transform: true}
  bcibench.features.mvar.MemdMvar:
    arguments: {modes: '(6, 7, 8, 9, 10)', select: '''number''', n_directions: '64', order: '6'}
    methods: {fit: true, transform: true}
  bcibench.features.phase_space.MemdPsrSvd:
    arguments: {modes: '(7, 8, 9, 10)', select: '''number''', n_directions: '64', dimension: '2', delay: '1'}
    methods: {fit: true, transform: true}
  bcibench.features.phase_space.PsrSvd:
    arguments: {dimension: '2', delay: '3', n_values: '6'}
    methods: {fit: true, transform: true}
  bcibench.features.riemann.Covariances:
    arguments: {covariance: '''oas''', dimension: '1', delay: '1', recentre: 'False'}
    methods: {fit: true, transform: true}
  bcibench.features.riemann.TangentSpace:
    arguments: {covariance: '''oas''', dimension: '1', delay: '1', recentre: 'False'}
    methods: {fit: true, transform: true}
  bcibench.features.samples.Samples:
    arguments: {flatten: 'True'}
    methods: {fit: true, transform: true}
  bcibench.features.scsp.ShrinkageCsp:
    arguments: {n_pairs: '2'}
    methods: {fit: true, transform: true}
  bcibench.features.windowed.HjorthSequence:
    arguments: {length: '0.5', step: '0.3', sfreq: None}
    methods: {fit: true, transform: true}
  bcibench.features.xdawn.Xdawn:
    arguments: {n_filters: '2'}
    methods: {fit: true, transform: true}
  bcibench.preprocessing.causal.CausalPreprocessing:
    arguments: {channels: None, reference: None, notch: None, band: None, order: '4', resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False'}
    methods: {}
  bcibench.preprocessing.filter_bank.FilterBank:
    arguments: {channels: None, reference: None, notch: None, band: None, order: '4', resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False', bands: '((6, 10), (8, 12), (15, 25), (25, 35))', bad_channel_ratio: '5.0', outlier_sd: '4.0'}
    methods: {}
  bcibench.preprocessing.fir.Fir:
    arguments: {channels: None, reference: None, notch: None, band: None, order: None, resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False'}
    methods: {}
  bcibench.preprocessing.haemoglobin.Haemoglobin:
    arguments: {channels: None, reference: None, notch: None, band: None, order: '4', resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False'}
    methods: {}
  bcibench.preprocessing.standard.Preprocessing:
    arguments: {channels: None, reference: None, notch: None, band: None, order: '4', resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False'}
    methods: {}
  bcibench.preprocessing.stickel.Stickel:
    arguments: {channels: None, reference: None, notch: None, band: None, order: '4', resample: None, window: None, reject_artifacts: 'False',
      drop_incomplete: 'False', smoothing: '0.0001'}
    methods: {}
  bcibench.validation.chronological.Chronological:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), test_share: '0.3', validation_share: '0.3', refit: 'True', per_class: '''auto'''}
    methods: {}
  bcibench.validation.first_trials.FirstTrials:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), n_train: '7', n_test: '3'}
    methods: {}
  bcibench.validation.grouped.ConsecutiveFolds:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), folds: '5', test_size: '1'}
    methods: {}
  bcibench.validation.grouped.CrossRun:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), folds: '5', test_size: '1', test_run: '-1'}
    methods: {}
  bcibench.validation.grouped.CrossSubjectParts:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), folds: '5', test_size: '1'}
    methods: {}
  bcibench.validation.pseudo_online.PseudoOnline:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), calibration_share: '0.25', sections: '3', length: '1.0', step: '0.1', train_times: '(2.0, 3.0, 4.0)',
      score_times: '(1.5, 4.5)'}
    methods: {}
  bcibench.validation.standard.CrossSession:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: ()}
    methods: {}
  bcibench.validation.standard.CrossSubject:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: ()}
    methods: {}
  bcibench.validation.standard.KFold:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), folds: '5'}
    methods: {}
  bcibench.validation.standard.SubjectDependent:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), test_share: '0.2'}
    methods: {}
  bcibench.validation.standard.SubjectIndependent:
    arguments: {repeats: '1', shuffle_labels: 'False', inner_folds: '5', min_inner_folds: None, refit_features: 'True', scoring: '''auto''',
      as_published: (), test_share: '0.2'}
    methods: {}
commands:
  bcibench: {--help: true, --version: true, -h: true}
  run: {--cfg: true, --config: true, --config-dir: true, --dry-run: true, --help: true, --multirun: true, -h: true, -m: true}
  compare: {--config-dir: true, --help: true, -h: true}
  reproduce: {--config-dir: true, --dry-run: true, --help: true, -h: true}
  audit: {--config: true, --config-dir: true, --help: true, --multirun: true, --permutations: true, -h: true, -m: true}
  list: {--config-dir: true, --help: true, -h: true}
  data: {--config-dir: true, --help: true, -h: true, check: true, fetch: true, inspect: true}
  cache: {--config-dir: true, --help: true, -h: true, clear: true, info: true}
keys: {profile: full, seed: 0, metric: null, correction: holm, jobs: null, output: null, cache: '${oc.env:BCIBENCH_CACHE,${user_cache:}}',
  cache_limit_gb: 10, cluster: null, figures: true}
options:
  dataset=arrays:
    keys: {option: arrays, _target_: bcibench.datasets.arrays.Arrays, root: null, subjects: null, classes: null}
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=bci4_2a:
    keys:
      option: bci4_2a
      _target_: bcibench.datasets.bci4_2a.Bci42a
      root: null
      subjects: null
      classes: null
      sessions: [T, E]
      window: [0.5, 4.0]
      url: https://lampx.tugraz.at/~bci/database/001-2014/
      labels_url: https://www.bbci.de/competition/iv/results/ds2a/true_labels.zip
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=bci4_2b:
    keys:
      option: bci4_2b
      _target_: bcibench.datasets.bci4_2b.Bci42b
      root: null
      subjects: null
      classes: null
      sessions: [T, E]
      window: [0.5, 4.0]
      url: https://lampx.tugraz.at/~bci/database/004-2014/
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=bnci2015_001:
    keys:
      option: bnci2015_001
      _target_: bcibench.datasets.bnci2015_001.Bnci2015001
      root: null
      subjects: null
      classes: null
      sessions: [A, B, C]
      window: [0.5, 5.0]
      cue_delay: 0.0
      url: https://lampx.tugraz.at/~bci/database/001-2015/
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=csu_p300:
    keys:
      option: csu_p300
      _target_: bcibench.datasets.csu_p300.CsuP300
      root: null
      subjects: null
      classes: null
      window: [0.0, 0.82]
      amplifier: gammasys
    with: {preprocessing: erp, feature: xdawn, classifier: slda, aggregate: none, validation: sd}
  dataset=files:
    keys: {option: files, _target_: bcibench.datasets.files.Files, root: null, pattern: '{subject}.*', subjects: null, sessions: null,
      runs: null, events: null, classes: null, window: null, markers: null, event_table: null, channels: null, ch_names: null,
      unit: null, sfreq: null, signal: null, onsets: null, axes: null, tmin: null}
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=gtec_p300:
    keys:
      option: gtec_p300
      _target_: bcibench.datasets.gtec_p300.GtecP300
      root: null
      subjects: null
      classes: null
      window: [0.0, 0.82]
    with: {preprocessing: erp, feature: xdawn, classifier: slda, aggregate: none, validation: sd}
  dataset=keirn_aunon:
    keys: {option: keirn_aunon, _target_: bcibench.datasets.keirn_aunon.KeirnAunon, root: null, subjects: null, classes: null,
      sessions: null, url: 'http://www.cs.colostate.edu/eeg/data/'}
    with: {preprocessing: none, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=moabb:
    keys:
      option: moabb
      _target_: bcibench.datasets.moabb_catalogue.Moabb
      name: null
      options: {}
      subjects: null
      classes: null
      window: null
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=physionet_arithmetic:
    keys: {option: physionet_arithmetic, _target_: bcibench.datasets.physionet_arithmetic.PhysionetArithmetic, root: null,
      subjects: null, classes: null, trial_seconds: 6, balanced: true, url: 'https://physionet.org/files/eegmat/1.0.0/'}
    with: {preprocessing: none, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=physionet_mi:
    keys:
      option: physionet_mi
      _target_: bcibench.datasets.physionet_mi.PhysionetMi
      root: null
      subjects: null
      classes: null
      runs: null
      window: [0.5, 4.0]
      url: https://physionet.org/files/eegmmidb/1.0.0/
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=simulated:
    keys:
      option: simulated
      _target_: bcibench.datasets.simulated.Simulated
      subjects: null
      classes: null
      window: [0.5, 4.0]
      n_subjects: 6
      n_sessions: 2
      n_runs: 2
      trials_per_run: 32
      seed: 0
      drift_gain: 0.05
      drift_mixing: 0.5
      drift_background: 0.1
    with: {preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=simulated_mental:
    keys: {option: simulated_mental, _target_: bcibench.datasets.simulated_mental.SimulatedMental, subjects: null, classes: null,
      n_subjects: 6, n_sessions: 2, seed: 0}
    with: {preprocessing: none, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  dataset=simulated_p300:
    keys:
      option: simulated_p300
      _target_: bcibench.datasets.simulated_p300.SimulatedP300
      subjects: null
      classes: null
      window: [0.0, 0.82]
      n_subjects: 4
      seed: 0
    with: {preprocessing: erp, feature: xdawn, classifier: slda, aggregate: none, validation: sd}
  preprocessing=broadband:
    keys:
      option: broadband
      _target_: bcibench.preprocessing.standard.Preprocessing
      channels: null
      reference: null
      notch: null
      band: [4, 40]
      order: 4
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: false
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=causal:
    keys:
      option: causal
      _target_: bcibench.preprocessing.causal.CausalPreprocessing
      channels: null
      reference: null
      notch: null
      band: [8, 30]
      order: 4
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: true
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=causal_broadband:
    keys:
      option: causal_broadband
      _target_: bcibench.preprocessing.causal.CausalPreprocessing
      channels: null
      reference: null
      notch: null
      band: [4, 40]
      order: 4
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: true
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=erp:
    keys:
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
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=filter_bank:
    keys:
      option: filter_bank
      _target_: bcibench.preprocessing.filter_bank.FilterBank
      channels: null
      reference: average
      notch: 50
      band: [1, 80]
      order: 3
      resample: 250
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
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=fir_10:
    keys:
      option: fir_10
      _target_: bcibench.preprocessing.fir.Fir
      channels: null
      reference: null
      notch: null
      band: [0.5, 10]
      order: null
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: false
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=fir_30:
    keys:
      option: fir_30
      _target_: bcibench.preprocessing.fir.Fir
      channels: null
      reference: null
      notch: null
      band: [0.5, 30]
      order: null
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: false
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=haemoglobin:
    keys: {option: haemoglobin, _target_: bcibench.preprocessing.haemoglobin.Haemoglobin, channels: null, reference: null,
      notch: null, band: null, order: 4, resample: null, window: null, reject_artifacts: false, drop_incomplete: false}
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=motor_imagery:
    keys:
      option: motor_imagery
      _target_: bcibench.preprocessing.standard.Preprocessing
      channels: null
      reference: null
      notch: null
      band: [8, 30]
      order: 4
      resample: null
      window: null
      reject_artifacts: false
      drop_incomplete: false
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=none:
    keys: {option: none, _target_: bcibench.preprocessing.standard.Preprocessing, channels: null, reference: null, notch: null,
      band: null, order: 4, resample: null, window: null, reject_artifacts: false, drop_incomplete: false}
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  preprocessing=stickel:
    keys: {option: stickel, _target_: bcibench.preprocessing.stickel.Stickel, channels: null, reference: null, notch: null,
      band: null, order: 4, resample: null, window: null, reject_artifacts: false, drop_incomplete: false, smoothing: 0.0001}
    with: {dataset: simulated, feature: csp_pairs, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=acpc_2pca:
    keys: {option: acpc_2pca, _target_: bcibench.features.acpc_2pca.Acpc2Pca, n_components: 17, share: null, class_share: 0.9,
      whiten: false}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=acpc_jacobi:
    keys: {option: acpc_jacobi, _target_: bcibench.features.acpc_jacobi.AcpcJacobi, n_components: 16}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=ar_pca:
    keys:
      option: ar_pca
      _target_: bcibench.features.ar_sequence.ArPca
      order: 10
      length: 0.5
      step: 0.3
      search: {}
      n_components: 6
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=ar_sequence:
    keys:
      option: ar_sequence
      _target_: bcibench.features.ar_sequence.ArSequence
      order: 10
      length: 0.5
      step: 0.3
      search: {}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=complexity:
    keys:
      option: complexity
      _target_: bcibench.features.hjorth.Hjorth
      parameters: [complexity]
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=covariances:
    keys: {option: covariances, _target_: bcibench.features.riemann.Covariances, covariance: oas, dimension: 1, delay: 1,
      recentre: false}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=csp_ovr:
    keys: {option: csp_ovr, _target_: bcibench.features.csp.CspOvr, n_pairs: 1, covariance: sample}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=csp_pairs:
    keys: {option: csp_pairs, _target_: bcibench.features.csp.CspPairs, n_pairs: 2, covariance: sample}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=divcsp_ws:
    keys: {option: divcsp_ws, _target_: bcibench.features.divcsp.DivergenceCsp, n_pairs: 2, penalty: 0.5, max_steps: 1000}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: slda, aggregate: none, validation: sd}
  feature=fbcsp:
    keys:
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
    with: {dataset: simulated, preprocessing: broadband, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=hjorth:
    keys:
      option: hjorth
      _target_: bcibench.features.hjorth.Hjorth
      parameters: [activity, mobility, complexity]
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=hjorth_sequence:
    keys: {option: hjorth_sequence, _target_: bcibench.features.windowed.HjorthSequence, length: 0.5, step: 0.3}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=memd_fuzzy_entropy:
    keys:
      option: memd_fuzzy_entropy
      _target_: bcibench.features.entropy.MemdFuzzyEntropy
      modes: [6, 7, 8, 9, 10]
      select: number
      n_directions: 64
      dimension: 2
      delay: 1
      tolerance: 0.15
      sort_channels: true
      stride: 1
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=memd_mvar:
    keys:
      option: memd_mvar
      _target_: bcibench.features.mvar.MemdMvar
      modes: [6, 7, 8, 9, 10]
      select: number
      n_directions: 64
      order: 6
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=memd_psr_svd:
    keys:
      option: memd_psr_svd
      _target_: bcibench.features.phase_space.MemdPsrSvd
      modes: [7, 8, 9, 10]
      select: number
      n_directions: 64
      dimension: 2
      delay: 1
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=memd_sample_entropy:
    keys:
      option: memd_sample_entropy
      _target_: bcibench.features.entropy.MemdSampleEntropy
      modes: [6, 7, 8, 9, 10]
      select: number
      n_directions: 64
      dimension: 2
      delay: 1
      tolerance: 0.15
      sort_channels: true
      stride: 1
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=mobility:
    keys:
      option: mobility
      _target_: bcibench.features.hjorth.Hjorth
      parameters: [mobility]
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=permutation_entropy:
    keys:
      option: permutation_entropy
      _target_: bcibench.features.entropy.PermutationEntropy
      order: 4
      delay: 1
      scales: [1, 2, 3, 4, 5]
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=psr_svd:
    keys: {option: psr_svd, _target_: bcibench.features.phase_space.PsrSvd, dimension: 2, delay: 3, n_values: 6}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=samples:
    keys: {option: samples, _target_: bcibench.features.samples.Samples, flatten: false}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=scsp:
    keys: {option: scsp, _target_: bcibench.features.scsp.ShrinkageCsp, n_pairs: 2}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: slda, aggregate: none, validation: sd}
  feature=tangent_space:
    keys: {option: tangent_space, _target_: bcibench.features.riemann.TangentSpace, covariance: oas, dimension: 1, delay: 1,
      recentre: false}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=time_delay:
    keys: {option: time_delay, _target_: bcibench.features.riemann.TangentSpace, covariance: oas, dimension: 3, delay: 4,
      recentre: false}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: svm_rbf, aggregate: none, validation: sd}
  feature=xdawn:
    keys: {option: xdawn, _target_: bcibench.features.xdawn.Xdawn, n_filters: 2}
    with: {dataset: simulated, preprocessing: motor_imagery, classifier: slda, aggregate: none, validation: sd}
  classifier=adaboost:
    keys: {option: adaboost, _target_: bcibench.classifiers.adaboost.BoostedTrees, n_trees: 200, max_depth: 3}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=adlda:
    keys: {option: adlda, _target_: bcibench.classifiers.adlda.AdaptiveLda, shrinkage: null, memory: 600}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=hmm:
    keys:
      option: hmm
      _target_: bcibench.classifiers.hmm.Hmm
      n_states: 3
      n_mixtures: 1
      covariance: diag
      start: segments
      decision: viterbi
      n_iter: 20
      search:
        n_mixtures: [1, 2, 3]
        n_states: [1, 2, 3, 4, 5]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: ar_pca, aggregate: none, validation: sd}
  classifier=iwlda:
    keys: {option: iwlda, _target_: bcibench.classifiers.iwlda.ImportanceWeightedLda, shrinkage: null, longest_run: 50}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=knn:
    keys:
      option: knn
      _target_: bcibench.classifiers.knn.Knn
      k: 1
      min_inner_folds: 2
      search:
        k: [1, 3, 5, 7, 9]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=lda:
    keys: {option: lda, _target_: bcibench.classifiers.lda.Lda}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=logistic:
    keys: {option: logistic, _target_: bcibench.classifiers.logistic.Logistic, C: 1.0, scale: false, balanced: false}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=lssvm:
    keys:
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
        gamma: [0.0625, 0.25, 1.0, 4.0, 16.0, 64.0, 256.0, 1024.0, 4096.0]
        sigma2: [1024, 256, 64, 16, 4, 1, 0.25, 0.0625]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=mahalanobis:
    keys: {option: mahalanobis, _target_: bcibench.classifiers.mahalanobis.Mahalanobis, shrinkage: auto}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=mdm:
    keys: {option: mdm, _target_: bcibench.classifiers.mdm.Mdm}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: covariances, aggregate: none, validation: sd}
  classifier=principal_angles:
    keys:
      option: principal_angles
      _target_: bcibench.classifiers.principal_angles.PrincipalAngles
      train_size: 2
      measure: mean
      angle: 1
      outliers: null
      outlier_angle: 1
      search:
        train_size: [1, 2, 3, 4]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=slda:
    keys: {option: slda, _target_: bcibench.classifiers.slda.ShrinkageLda, shrinkage: null}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  classifier=svm_rbf:
    keys:
      option: svm_rbf
      _target_: bcibench.classifiers.svm.RbfSvm
      C: null
      gamma: null
      search:
        C: [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 1024.0, 2048.0, 4096.0, 8192.0]
        gamma: [0.0009765625, 0.001953125, 0.00390625, 0.0078125, 0.015625, 0.03125, 0.0625, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0,
          8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 1024.0, 2048.0, 4096.0, 8192.0, 16384.0, 32768.0, 65536.0, 131072.0,
          262144.0, 524288.0, 1048576.0]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, aggregate: none, validation: sd}
  aggregate=dfam:
    keys:
      option: dfam
      _target_: bcibench.aggregate.dynamic.DynamicFeatureAggregate
      n_frames: 5
      lengths: [2.0, 2.2, 2.4, 2.6, 2.8, 3.0]
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: adaboost, validation: sd}
  aggregate=fam:
    keys: {option: fam, _target_: bcibench.aggregate.frames.FeatureAggregate, length: 2.0, step: 0.5}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: adaboost, validation: sd}
  aggregate=framed:
    keys: {option: framed, _target_: bcibench.aggregate.frames.Framed, length: 2.0, step: 0.5}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, validation: sd}
  aggregate=none:
    keys: {option: none, _target_: bcibench.aggregate.base.Aggregate}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, validation: sd}
  aggregate=sam:
    keys: {option: sam, _target_: bcibench.aggregate.frames.ScoreAggregate, length: 2.0, step: 0.5}
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, validation: sd}
  validation=chronological:
    keys:
      option: chronological
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.chronological.Chronological
      test_share: 0.3
      validation_share: 0.3
      refit: true
      per_class: auto
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=consecutive_folds:
    keys:
      option: consecutive_folds
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.grouped.ConsecutiveFolds
      folds: 5
      test_size: 1
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=cross_run:
    keys:
      option: cross_run
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.grouped.CrossRun
      folds: 5
      test_size: 1
      test_run: -1
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=cross_session:
    keys:
      option: cross_session
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.standard.CrossSession
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=cross_subject:
    keys:
      option: cross_subject
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.standard.CrossSubject
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=cross_subject_parts:
    keys:
      option: cross_subject_parts
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.grouped.CrossSubjectParts
      folds: 5
      test_size: 1
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=first_trials:
    keys:
      option: first_trials
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.first_trials.FirstTrials
      n_train: 7
      n_test: 3
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=kfold:
    keys:
      option: kfold
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.standard.KFold
      folds: 5
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=pseudo_online:
    keys:
      option: pseudo_online
      repeats: 1
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: 2
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.pseudo_online.PseudoOnline
      calibration_share: 0.25
      sections: 3
      length: 1.0
      step: 0.1
      train_times: [2.0, 3.0, 4.0]
      score_times: [1.5, 4.5]
    with: {dataset: simulated, preprocessing: causal, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=sd:
    keys:
      option: sd
      repeats: 5
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.standard.SubjectDependent
      test_share: 0.2
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
  validation=si:
    keys:
      option: si
      repeats: 5
      shuffle_labels: false
      inner_folds: 5
      min_inner_folds: null
      refit_features: true
      scoring: auto
      as_published: []
      _target_: bcibench.validation.standard.SubjectIndependent
      test_share: 0.2
    with: {dataset: simulated, preprocessing: motor_imagery, feature: csp_pairs, classifier: svm_rbf, aggregate: none}
studies:
  argunsah2010:
    tables: {'5.1': true, '5.2': true, '5.3': true, accuracy: true, shuffled: true, pipelines-anova: true}
    figures: {'4.9': true, '4.12': true, '5.3': true, '5.4': true, '5.5': true, '5.6': true}
  ashari2015:
    tables: {'3.2': true, '3.3': true, '4.1': true, '4.2': true, '4.3': true, '4.4': true, '4.5': true, '4.6': true, '4.7': true,
      4.7_sizes: true, 4.7_groups: true, '4.8': true, 4.8_sizes: true, 4.8_groups: true, best: true, best_groups: true, sizes_1: true,
      sizes_2: true, sizes_3: true, baselines: true}
    figures: {averages: true, '4.5': true, '4.6': true, '4.7': true, '4.8': true, '4.9': true, '4.10': true, '4.11': true,
      '4.12': true, '4.13': true, '4.14': true, '4.15': true, '4.16': true, '4.17': true, '4.18': true, '4.19': true, '4.27': true,
      '4.28': true, '4.29': true, '4.32': true, '4.34': true, '4.36': true, baselines: true}
  dutta2018:
    tables: {'4.1': true, '4.2': true, '5.1': true, '5.2': true, '6.1': true, '6.2': true, '6.3': true, '6.4': true, '7.1': true,
      '7.2': true, '7.3': true, cv: true, others: true, selection: true}
    figures: {'4.2': true, '4.4': true, '4.5': true, '4.6': true, '4.7': true, 6.3a: true, 6.3b: true, 6.3c: true, '7.2': true,
      '7.3': true}
  hoang2014:
    tables: {'5.2': true, '5.3': true, '5.4': true, '7.1': true, '7.2': true, '7.3': true, '7.4': true, '7.5': true, '7.6': true,
      '7.7': true, '7.8': true, '7.9': true, shuffled: true, step-anova: true}
    figures: {'5.3': true, '5.4': true, '5.5': true, '5.6': true, '5.7': true, '5.8': true, '5.9': true, '5.10': true, '5.11': true,
      '5.12': true, '5.13': true, '5.14': true, '7.1': true, '7.2': true, '7.3': true, '7.4': true, '7.5': true, '7.6': true,
      '7.7': true, '7.8': true, '7.9': true, '7.10': true, '7.11': true, '7.12': true, '7.13': true, '7.14': true, '7.15': true,
      '7.16': true, '7.17': true, '7.18': true, '7.19': true, '7.20': true, '7.21': true, '7.22': true, '7.23': true}
  srisrisawang2020:
    tables: {'4.1': true, offline-anova: true, '4.2': true, differences: true, '4.3': true, '4.4': true, online-anova: true}
    figures: {'4.1': true, '4.2': true, '4.3': true, '4.4': true, '4.6': true, '4.7': true, '4.8': true, A1: true, A3: true,
      A3b: true}
