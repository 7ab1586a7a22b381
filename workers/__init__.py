"""The job store, the runner and the Celery app."""
