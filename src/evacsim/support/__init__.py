"""Tools that know nothing of evacuations: files, caches, cores, progress and compiling."""
