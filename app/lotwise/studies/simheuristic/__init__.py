"""Seiringer et al., Algorithms 15(2):40: three samplers, with and without annealing and SBM."""
