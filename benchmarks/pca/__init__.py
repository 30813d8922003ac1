"""Speed, calibration and limits of the principal component methods."""
