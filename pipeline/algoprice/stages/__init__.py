"""The pipeline: each stage reads its inputs, makes one call and writes its outputs."""
