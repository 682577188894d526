"""Laws made of laws: competing risks, a cured share, mixtures and thresholds."""
