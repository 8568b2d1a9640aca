"""The papers' experiments, repeated. Each gives rows of a case, its published figure and the measured one."""
