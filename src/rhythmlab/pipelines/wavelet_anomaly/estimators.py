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
_GAUSSIAN_PROCESS_SAMPLES = 1500


def build_estimator(name: EstimatorName, selected: int) -> Any:
    from sklearn import calibration, ensemble, gaussian_process, naive_bayes, neighbors, neural_network, svm
    from sklearn.feature_selection import SelectKBest, chi2
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import MinMaxScaler, StandardScaler

    class ThinnedGaussianProcess(gaussian_process.GaussianProcessClassifier):
        """Its cost is cubic in the number of frames."""

        def fit(self, inputs: Any, targets: Any) -> Any:
            step = -(-len(inputs) // _GAUSSIAN_PROCESS_SAMPLES)
            return super().fit(inputs[::step], targets[::step])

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
