"""A scene at one moment of its animation."""
