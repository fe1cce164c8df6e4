"""Readers for camera calibrations."""
