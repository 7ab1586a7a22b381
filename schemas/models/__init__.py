"""The request, options and result of each model."""
