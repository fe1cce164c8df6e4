"""Frames, areas, the cell grid, and vehicle and plan data."""
