"""Çetinkaya, Sultana and Kundu: two exponential laws."""
