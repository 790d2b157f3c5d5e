"""Readers and writers for the files of DATAPOOR and ADMB: typed records in and out."""
