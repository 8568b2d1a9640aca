"""Runs on many machines: the Celery workers, the scheduler that feeds them, and their health."""
