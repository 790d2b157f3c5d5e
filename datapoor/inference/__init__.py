"""Estimation and sampling for any recorded function of bounded parameters. Nothing here knows about fish."""
