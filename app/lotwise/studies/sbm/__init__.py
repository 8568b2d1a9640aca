"""Seiringer et al., Winter Simulation Conference 2022: what SBM saves on random sets, and when it loses the best."""
