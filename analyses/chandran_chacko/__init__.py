"""Chandran and Chacko: the DUS extreme value law."""
