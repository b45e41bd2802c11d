"""Getting runs done, here or on a cluster, and keeping each as it finishes."""
