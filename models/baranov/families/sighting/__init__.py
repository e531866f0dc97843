"""Divers' sightings of tagged animals, by a four-state Markov chain (Tanaka et al. 1991)."""
