"""Tests of a fit, and projections from it. The public names are listed in `datapoor/__init__.py`."""
