"""Stacks of plies: layup notation, stiffness and ply stress."""
