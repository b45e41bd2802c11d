"""Soil columns, which all keep the contract in `contract.py`."""
