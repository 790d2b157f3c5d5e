"""Runs and results as Python objects. The public names are listed in `datapoor/__init__.py`."""
