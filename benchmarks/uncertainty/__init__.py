"""This benchmark tests whether a recommendation holds when the plant is not quite the model."""
