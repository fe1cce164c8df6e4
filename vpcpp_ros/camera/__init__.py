"""Lens models and footprints."""
