import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from bcibench.classifiers.lda import Lda
from bcibench.core.errors import collect_notes
from bcibench.features._pham import diagonalise_jointly
from bcibench.features.multiclass_csp import MulticlassCsp
from bcibench.numerics.covariance import class_means, covariances
from tests.support import a09_covariances, planted


@pytest.mark.parametrize("n_left_out", [0, 9])
@pytest.mark.parametrize("n_classes", [2, 4])
def test_features_agree_with_pyriemanns_pipeline_also_for_unequal_classes(n_classes, n_left_out):
    from pyriemann import estimation, spatialfilters

    X, y, _ = planted(n_classes=n_classes)
    X, y = (np.delete(values, np.flatnonzero(y == y[0])[:n_left_out], axis=0) for values in (X, y))
    theirs = make_pipeline(estimation.Covariances("oas"), spatialfilters.CSP(4)).fit_transform(X, y)
    np.testing.assert_allclose(MulticlassCsp(n_filters=4).fit_transform(X, y), theirs, atol=1e-5)


@pytest.mark.slow
def test_features_agree_with_pyriemann_on_real_covariances_of_four_classes(recordings):
    from pyriemann.spatialfilters import CSP

    matrices, y = (values[:288] for values in a09_covariances(recordings))
    ours = MulticlassCsp().fit_prepared(matrices, y).transform_prepared(matrices)
    np.testing.assert_allclose(ours, CSP(6).fit_transform(matrices, y), atol=1e-4)


def test_an_average_reference_is_coped_with():
    X, y, _ = planted(n_trials=90, n_classes=3)
    X -= X.mean(axis=1, keepdims=True)
    pipeline = make_pipeline(MulticlassCsp(n_filters=3, covariance="sample"), Lda())
    assert pipeline.fit(X[:60], y[:60]).score(X[60:], y[60:]) >= 0.9


def test_the_joint_diagonalisation_agrees_with_pyriemann():
    from pyriemann.geometry.ajd import ajd

    X, y, _ = planted(n_classes=4)
    matrices = class_means(covariances(X), y)
    for ours, theirs in zip(diagonalise_jointly(matrices), ajd(matrices), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_a_joint_diagonalisation_that_has_not_converged_is_noted():
    X, y, _ = planted(n_classes=4)
    with collect_notes() as notes:
        diagonalise_jointly(class_means(covariances(X), y), most_sweeps=1)
    assert "had not converged" in notes[0]
