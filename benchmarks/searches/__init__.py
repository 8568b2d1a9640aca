"""This benchmark sets Lotwise's search against its rivals, on equal budgets of replications."""
