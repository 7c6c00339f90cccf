"""The batched HMM against plain hmmlearn, the AR fits against statsmodels, and Argunşah's whole search."""

import copy
import logging
import tempfile

import numpy as np
from hmmlearn.hmm import GMMHMM
from statsmodels.tsa.ar_model import AutoReg

from bcibench.classifiers._left_to_right import LeftToRightHmm
from bcibench.classifiers.hmm import Hmm
from bcibench.config.methods import MethodMaker
from bcibench.features.ar_sequence import ArPca, ar_sequence
from bcibench.features.windowed import cut_windows
from bcibench.runner.read import TrialRecipe, load_trials
from bcibench.runner.run import run_methods
from benchmarks.harness import compare, timed

SESSION = [
    *("dataset.n_subjects=1", "dataset.n_sessions=1", "dataset.n_runs=6", "dataset.trials_per_run=48"),
    *("preprocessing=none", "preprocessing.channels=[C3,C4,Cz,Pz]", "preprocessing.window=[-1,4]"),
    *("feature=ar_pca", "classifier=hmm", "validation=chronological", "jobs=1", "cache=null"),
]
LEARNED = ("startprob_", "transmat_", "weights_", "means_", "covars_")


def baum_welch(sequences: np.ndarray) -> None:
    def ours() -> LeftToRightHmm:
        return LeftToRightHmm(5, 3, n_iter=20, tol=-np.inf).initialise(sequences, start="segments")

    start = ours()
    plain = GMMHMM(**start.get_params())
    vars(plain).update({name: copy.copy(getattr(start, name)) for name in (*LEARNED, "n_features")})
    # hmmlearn would run k-means and then discard it; leaving that out is in its favour.
    plain._init = lambda X, lengths: None
    frames, lengths = np.vstack(sequences), [sequences.shape[1]] * len(sequences)
    _, theirs = timed(lambda: plain.fit(frames, lengths))
    model, seconds = timed(lambda: ours().train(sequences), repeats=10)
    gap = max(np.abs(getattr(model, name) - getattr(plain, name)).max() for name in LEARNED)
    likelihood_gap = np.abs(np.subtract(model.history_, plain.monitor_.history)).max()
    compare(
        f"20 iterations, 5 states, 3 mixtures, shape {sequences.shape}",
        ours=seconds,
        peer="hmmlearn",
        theirs=theirs,
        target=20,
        remark=f"largest difference: {gap:.1e} in a parameter, {likelihood_gap:.1e} in a log likelihood",
    )


def autoregression(windows: np.ndarray) -> None:
    series = windows.reshape(-1, windows.shape[-1])
    expected, theirs = timed(lambda: np.array([AutoReg(each, 15).fit().params[1:] for each in series]))
    found, seconds = timed(lambda: ar_sequence(windows, order=15), repeats=3)
    remark = f"largest difference: {np.abs(found.reshape(-1, 15) - expected).max():.1e}"
    compare(f"{len(series)} AR(15) fits", ours=seconds, peer="statsmodels", theirs=theirs, target=10, remark=remark)


def main() -> None:
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        request = MethodMaker().request([*SESSION, f"output='{folder}'"])
        method = request.methods[0]
        trials = load_trials(TrialRecipe(method.dataset, method.preprocessing, method.dataset.open()[0]))
        X, y, sfreq = trials.X[:115], trials.info.y[:115], trials.info.sfreq
        sequences, members = Hmm().fit_standardise(ArPca(order=15, n_components=10, sfreq=sfreq).fit_transform(X), y)
        baum_welch(sequences[members == 0])
        autoregression(cut_windows(X[:10], sfreq=sfreq, length=0.5, step=0.3))
        result, seconds = timed(lambda: run_methods(request.methods, request.settings))
    print(
        f"Search of {len(result.search)} candidates, one simulated session of {len(trials.X)} trials, cold cache: "
        f"{seconds:.0f} s (target 300 s, {'met' if seconds < 300 else 'NOT met'})"
    )
