"""Each study repeats a paper's experiment. Its `run_study` returns the results, and its `panels` their chart."""
