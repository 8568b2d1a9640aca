"""Sekiya and Mönch's experiment: RVNS against ACF, and our own search beside them."""
