"""What a user writes, as validated and picklable records: the scene and its parts."""
