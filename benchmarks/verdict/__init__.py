"""This benchmark counts how often the verdict is a false "change", and how often its interval covers the truth."""
