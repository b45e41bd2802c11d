"""The parts that soil management adds to a landscape. Each exists only if it is used."""
