"""Approved changes as the files that an ERP loads (docs/guides/export.md)."""
