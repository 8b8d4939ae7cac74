"""Sample-wise labels and augmentation, shared by the pipelines that segment waves."""
