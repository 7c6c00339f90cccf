"""No work is done twice, and nothing is reused that no longer holds."""

import tracemalloc
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcibench.classifiers.network import Network
from bcibench.config.methods import MethodMaker
from bcibench.datasets.arrays import Arrays
from bcibench.execution import keys
from bcibench.execution.cache import Cache
from bcibench.preprocessing.standard import Preprocessing
from bcibench.runner import run as runner
from bcibench.runner.context import no_progress, open_context
from bcibench.runner.fit import fit_split
from bcibench.runner.plan import plan_methods
from bcibench.runner.read import TrialRecipe, find_files
from tests.runner.probing import N_UNITS, PROBES, forget, logged, tables
from tests.support import write_arrays

pytestmark = pytest.mark.slow

EVENTS = ("filter", "covariances", "feature", "fit")


@pytest.fixture(autouse=True)
def _probes_count_as_built_in(monkeypatch):
    """They stand for the built-in methods, whose results last beyond a run."""
    is_known = keys.is_known
    monkeypatch.setattr(keys, "is_known", lambda module: module == "probes" or is_known(module))


def counts():
    found = [len(logged(event)) for event in EVENTS]
    forget()
    return found


@pytest.mark.parametrize("cache", ["cache", "null"])
def test_a_sweep_filters_once_and_computes_each_covariance_and_feature_once(cli, command, cache):
    frames = ["aggregate=framed,sam", "aggregate.length=1", "aggregate.step=0.5"]
    search = ["feature.search.n_components=[2,3]", "validation.inner_folds=2", "validation.repeats=1"]
    classifiers = ["classifier.fault=none,unused", "classifier.search.tag=[1,2]"]
    cli(*command, "-m", *frames, *search, *classifiers, f"cache={cache}", "output=out")
    subjects, n_frames, folds, candidates = 3, 3, 2, 2
    assert counts() == [
        subjects,
        subjects * n_frames,
        subjects * (folds * candidates + 1),
        2 * subjects * (folds * candidates * 2 + 1),
    ]


def test_a_warm_cache_gives_the_same_tables_and_notes_with_no_work(cli, command, expected):
    cli(*command, "output=cold")
    assert counts() == [3, 3, N_UNITS, N_UNITS]
    assert "The probe was fitted." in cli(*command, "output=warm").out
    assert counts() == [0, 0, 0, 0]
    assert tables("cold") == tables("warm") == expected
    cli(*command, "classifier.tag=1", "output=other")
    assert counts() == [0, 0, 0, N_UNITS]
    assert tables("other") == expected


def test_damaged_entries_are_recomputed(cli, command, expected):
    cli(*command, "output=first")
    forget()
    for number, path in enumerate(sorted(Path("cache").iterdir())):
        content = path.read_bytes()
        path.write_bytes([content[:-1], content[:-1] + bytes([content[-1] ^ 1]), b""][number % 3])
    cli(*command, "output=second")
    assert counts() == [3, 3, N_UNITS, N_UNITS]
    cli(*command, "output=third")
    assert counts() == [0, 0, 0, 0]
    assert tables("second") == tables("third") == expected


def test_edited_data_are_read_again_and_moved_data_are_not(cli, command, expected):
    cli(*command, "output=first")
    forget()
    Path("arrays").rename("moved")
    write_arrays(Path("moved"), subjects="a", gain=1.1)
    cli(*command, "dataset.root=moved", "output=second")
    assert counts() == [1, 1, 5, 5]
    cli(*command, "dataset.root=moved", "output=fresh", "cache=null")
    assert tables("second") == tables("fresh") != expected


@dataclass(frozen=True, kw_only=True)
class Nested(Arrays):
    def files(self, subject):
        return list(self.folder.glob(f"*/{subject}.npz"))


def test_a_file_moved_to_another_sessions_folder_has_another_key():
    recipe = TrialRecipe(Nested(root="d"), Preprocessing(), "a")
    folder = write_arrays(Path("d/session1"), subjects="a")
    before = find_files(recipe).key
    assert find_files(recipe).key == before
    folder.rename("d/session2")
    assert find_files(recipe).key != before


def test_data_edited_during_a_run_are_refused_and_poison_no_cache(cli, command, expected, monkeypatch):
    plan_methods = runner.plan_methods

    def plan_then_edit(methods, context):
        plans = plan_methods(methods, context)
        context.cache.clear()
        write_arrays(Path("arrays"), gain=1.1)
        return plans

    with monkeypatch.context() as patch:
        patch.setattr(runner, "plan_methods", plan_then_edit)
        assert "have changed since the run began" in cli(*command, "output=out", expect=2).err
    write_arrays(Path("arrays"))
    cli(*command, "output=out")
    assert tables("out") == expected


@pytest.mark.parametrize("limit", [0, 1e-4])
def test_the_cache_keeps_to_its_limit(cli, command, expected, limit):
    cli(*command, f"cache_limit_gb={limit}", "output=out")
    assert limit * 1e9 / 10 <= sum(path.stat().st_size for path in Path("cache").iterdir()) <= limit * 1e9
    assert tables("out") == expected


def test_a_cache_that_cannot_be_made_costs_a_note(cli, command, expected):
    Path("file").touch()
    assert "cannot be written to" in cli(*command, "cache=file/cache", "output=out").out
    assert counts() == [3, 3, N_UNITS, N_UNITS]
    assert tables("out") == expected
    assert not any(Path("temporary").iterdir())


def test_a_cache_cleared_by_another_process_during_a_run_changes_nothing(cli, command, expected, monkeypatch):
    put = Cache.put
    monkeypatch.setattr(Cache, "put", lambda self, key, entry: (self.clear(), put(self, key, entry)))
    cli(*command, "output=out")
    assert tables("out") == expected


@pytest.mark.slow
def test_the_estimate_of_memory_covers_the_covariances_of_many_pooled_subjects(cli):
    size = {"n_trials": 20, "n_channels": 64, "n_times": 64}
    write_arrays(Path("d"), subjects="abcdefghijkl", change=lambda stored: stored.pop("ch_names"), **size)
    method = ["dataset=arrays", "dataset.root=d", "classifier=lda", "validation=cross_subject", "jobs=1"]
    request = MethodMaker().request(method)
    with open_context(request.settings, no_progress) as context:
        split_fit = plan_methods(request.methods, context)[0].split_fits[0]
        tracemalloc.start()
        fit_split(split_fit, context.cache)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < split_fit.n_bytes < 2 * peak


@pytest.mark.full
def test_memory_does_not_grow_with_the_subjects(cli):
    n_trials, n_channels, n_times = 20, 6, 4096
    write_arrays(Path("d"), subjects="abcdefghij", n_trials=n_trials, n_channels=n_channels, n_times=n_times)

    def peak(*overrides):
        tracemalloc.start()
        try:
            cli("run", *PROBES, "dataset=arrays", "dataset.root=d", "validation.repeats=1", "cache=null", *overrides)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    cli("run", *PROBES, "dataset=arrays", "dataset.root=d", "dataset.subjects=[a]", "validation.repeats=1")
    one, ten, subject = peak("dataset.subjects=[a]"), peak(), 8 * n_trials * n_channels * n_times
    assert one > subject
    assert ten < one + subject / 2


def test_only_built_in_methods_may_run_in_the_main_process():
    (method,) = MethodMaker().request([]).methods
    assert method.is_safe()
    assert not replace(method, feature=FunctionTransformer(lambda X: X)).is_safe()
    assert not replace(method, classifier=make_pipeline(Network())).is_safe()


@pytest.mark.slow
def test_figures_come_from_the_cache_only_if_the_results_and_the_style_are_the_same(cli, monkeypatch):
    import matplotlib as mpl

    from bcibench.report import figures

    def drawn(output, *overrides):
        cli("run", *PROBES, "dataset=arrays", "dataset.root=d", "figures=true", f"output={output}", *overrides)
        return {path.name: path.read_bytes() for path in Path(output, "figures").iterdir()}

    write_arrays(Path("d"), gain=1.1)
    first = drawn("first")
    with monkeypatch.context() as patched:
        patched.setattr(figures, "pictures", pytest.fail)
        assert drawn("second") == first
    assert drawn("other_splits", "seed=1")["paired.png"] != first["paired.png"]
    assert drawn("other_metric", "metric=kappa")["paired.png"] != first["paired.png"]
    with mpl.rc_context({"axes.facecolor": "yellow"}):
        assert drawn("other_style")["paired.png"] != first["paired.png"]
