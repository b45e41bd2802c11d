"""Water kernels: soil columns, groundwater, surface flow and solute transport."""
