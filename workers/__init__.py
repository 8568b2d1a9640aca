"""The layer for code that runs replications on other machines. It ships as `lotwise.workers`."""
