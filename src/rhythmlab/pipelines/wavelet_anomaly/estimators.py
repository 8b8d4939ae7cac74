"""The paper's nine classifiers behind chi-squared selection, at scikit-learn's defaults."""

from typing import Any, Literal

EstimatorName = Literal[
    "gradient_boosting",
    "ada_boost",
    "extra_trees",
    "random_forest",
    "svm",
    "gaussian_process",
    "mlp",
    "knn",
    "naive_bayes",
]


def build_estimator(name: EstimatorName, selected: int) -> Any:
    from sklearn import calibration, ensemble, naive_bayes, neighbors, neural_network, svm
    from sklearn.feature_selection import SelectKBest, chi2
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import MinMaxScaler, StandardScaler

    from rhythmlab.pipelines.wavelet_anomaly.gaussian_process import ThinnedGaussianProcess

    estimator = {
        "gradient_boosting": ensemble.GradientBoostingClassifier(),
        "ada_boost": ensemble.AdaBoostClassifier(),
        "extra_trees": ensemble.ExtraTreesClassifier(),
        "random_forest": ensemble.RandomForestClassifier(),
        "svm": calibration.CalibratedClassifierCV(svm.SVC(), cv=3, ensemble=False),
        "gaussian_process": ThinnedGaussianProcess(),
        "mlp": neural_network.MLPClassifier(solver="sgd"),
        "knn": neighbors.KNeighborsClassifier(),
        "naive_bayes": naive_bayes.GaussianNB(),
    }[name]
    # Chi-squared needs features that are not negative.
    return make_pipeline(MinMaxScaler(), SelectKBest(chi2, k=selected), StandardScaler(), estimator)
