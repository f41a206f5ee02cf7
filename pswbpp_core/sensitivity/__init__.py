"""How fragile a verdict is: tipping points, other analysis choices, and model checks."""
