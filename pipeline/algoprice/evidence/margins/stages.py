"""What this analysis adds to the stages of the pipeline."""
