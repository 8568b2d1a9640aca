"""Tables in CSV files and workbooks, as people really save them."""
