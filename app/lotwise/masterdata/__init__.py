"""Changes to a stored plant: edits, imports and dumps. It joins the file readers and the database."""
