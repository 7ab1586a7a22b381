"""The search for a dispatch and its prices, shared by the models."""
