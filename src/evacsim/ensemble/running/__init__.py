"""Computing runs, on threads or on a cluster."""
