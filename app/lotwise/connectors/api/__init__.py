"""Talks to a running ERP. Each ERP's own calls are in the `api.py` beside its connector."""
