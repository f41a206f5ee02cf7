"""A design's answers as sentences, plots and tables."""
