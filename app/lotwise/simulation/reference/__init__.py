"""The SimPy engine: the plain statement of the model."""
