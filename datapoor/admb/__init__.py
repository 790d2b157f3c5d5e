"""The drop-in: the flags, file names, file layouts and order of work of the ADMB executable."""
