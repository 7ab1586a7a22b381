"""Alembic migrations. Every process runs them as it starts."""
