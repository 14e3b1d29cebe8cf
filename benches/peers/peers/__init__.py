"""Measures earlystop beside NumPy, SciPy, scikit-learn, XGBoost and LightGBM, on the same inputs."""
