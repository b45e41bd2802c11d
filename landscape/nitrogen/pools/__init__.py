"""Soil carbon and nitrogen in layers, after Cycles (Shi et al. 2023). Masses are kg/m²."""
