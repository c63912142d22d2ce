"""The papers' many-channel decoders, as scikit-learn estimators under one evaluation."""
