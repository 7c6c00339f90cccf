# The defaults of every run. The comment above a key is its description in `bcibench list` and in the reference.
# Preprocessing and classifier come first, so that a later group's option can change their default.
defaults:
  - _self_
  # How the recordings are filtered and cut into trials.
  - preprocessing: motor_imagery
  # What decides the class from the features.
  - classifier: svm_rbf
  # The recordings: public, simulated or your own.
  - dataset: simulated
  # What is computed from each trial.
  - feature: csp_pairs
  # Whether a trial is cut into frames (sliding windows), and how the frames are combined.
  - aggregate: none
  # The protocol, which divides the trials into training and test trials.
  - validation: sd

# How thorough the run is. `quick` uses coarser search grids and fewer repeats, and the report marks its results. Use
# `full` for a paper. Values: full, quick.
profile: full
# The seed of the splits, of shuffled labels and of the estimators. Simulated data have their own, `dataset.seed`.
seed: 0
# The score that the statistics test. With `null` it is balanced accuracy if the classes are unbalanced, and otherwise
# accuracy. Values: accuracy, balanced_accuracy, kappa, auc, sensitivity, specificity, ppv, npv, itr,
# letter_accuracy, letter_itr.
metric: null
# The correction for multiple comparisons in the tests of pairs of methods: Holm's, or the false discovery rate of
# Benjamini and Hochberg. Values: holm, fdr.
correction: holm
# The name of the method that every other method is tested against. The correction then covers only those pairs. With
# `null` all pairs of methods are tested.
reference: null
# The margin of a paired test of equivalence, as a fraction: 0.05 is five percentage points of accuracy. With `null`
# equivalence is not tested.
margin: null
# The seconds between the end of one decision and the next cue. The information transfer rate adds them to the time that
# a decision takes.
pause: 0

# The largest number of worker processes. `null` or -1 uses all cores unless the run is small, and 1 works in the
# command's own process. It changes no prediction.
jobs: null
# The folder that the results are written to. With `null` it is a new folder in `results/`. If the folder holds the same
# run unfinished, the run resumes. A folder that holds anything else is rejected.
output: null
# The folder in which filtered trials, features, fitted splits and figures are kept for later runs. By default it is
# `$BCIBENCH_CACHE`, or your user's cache folder if that variable is not set. With `null` nothing is kept between runs.
cache: ${oc.env:BCIBENCH_CACHE,${user_cache:}}
# The largest size of the cache, in gigabytes. Above it, the entries that were used longest ago are removed.
cache_limit_gb: 10
# The address of a Dask scheduler, as `tcp://HOST:PORT`. It needs the `cluster` extra. With `null` the work is done on
# this computer.
cluster: null
# Whether the report has figures. Leaving them out saves a few seconds. Values: true, false.
figures: true
