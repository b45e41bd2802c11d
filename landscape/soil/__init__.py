"""Kernels for what builds up in and on the soil: salt, residue and the state of its pores."""
