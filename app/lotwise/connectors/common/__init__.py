"""A module for each ERP's export. `erp/importing.py` states what one must offer."""
