"""The formats that a library reads. Each module has `read(source: Source)`.

They run in a child process, so they import little and give plain data. `models/adapted.py` checks
that data, and makes it a model.
"""
