"""The notebook widget. Only `widget.py` needs Jupyter."""
