"""Checks on datasets, whoever built them."""
