"""The propensity model, the weights it gives, and the balance they reach."""
