"""Pictures, videos and data outputs, in and out."""
