"""The simulation study of Das et al., recomputed on the authors' own random numbers."""
