"""A job in, a plan out."""
