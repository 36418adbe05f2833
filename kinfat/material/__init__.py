"""Ply cards, the split of ply stress between fibre and matrix, and micromechanics."""
