"""Weekly release plans for a fab: Sekiya and Mönch's RVNS, the ACF linear programme, and our own search."""
