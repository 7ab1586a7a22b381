"""Auctions in which each firm bids one price for its capacity, against an uncertain load."""
