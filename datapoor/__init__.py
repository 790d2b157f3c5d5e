"""The DATAPOOR catch-free stock assessment model."""
