"""Reads tables from CSV files and workbooks, as people really save them."""
