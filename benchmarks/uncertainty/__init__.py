"""Whether a recommendation holds when the plant is not quite the model."""
