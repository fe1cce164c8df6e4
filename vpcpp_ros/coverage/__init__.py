"""Poses in, coverage and its figures out."""
