"""Replanning in flight: notice that ground will stay unseen, and get the route mended."""
