"""The methods that surround a catch-free assessment."""
