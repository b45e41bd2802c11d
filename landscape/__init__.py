"""The grid and its state: crops, nitrogen, the order of a day, and the budgets."""
