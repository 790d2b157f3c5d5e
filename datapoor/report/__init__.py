"""An assessment as one HTML page. It arranges and words what the views give, and computes nothing."""
