"""Ply-by-ply kinetic fatigue analysis."""
