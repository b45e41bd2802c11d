"""Farms' money: the ledger, credit and exit, leases, and investments."""
