"""Every file that kinfat reads or writes."""
