"""Many sites side by side: which is worst, how each region stands, and what like barriers show together."""
