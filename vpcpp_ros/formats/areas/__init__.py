"""Readers for the files in which areas, fences, keep-outs and priorities arrive."""
