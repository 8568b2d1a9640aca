"""Reads plants from the files that users bring, and writes approved changes for their ERPs."""
