"""Thin-walled sections, and the blade as sections along a span."""
