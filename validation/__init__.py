"""Comparisons with outside data and tools. Run each as `python -m validation.NAME`."""
