"""Models in the Open-PSA Model Exchange Format: reading them, and quantifying them."""
