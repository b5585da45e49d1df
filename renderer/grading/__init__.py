"""`grade`: a student's program beside a built-in mode, on scenes that each isolate one idea."""
