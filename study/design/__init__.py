"""Design studies: sweeps, sizing and scatter."""
