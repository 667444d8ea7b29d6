"""The steps of the pipeline. Each reads stored results, makes one call, and writes."""
