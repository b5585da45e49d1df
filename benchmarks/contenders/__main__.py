"""Draws on request, so that the driver can let the renderers take turns.

Each answer is the seconds a frame took, and the last picture's brightest channel.
"""

import os
import pickle
import sys
import time
from importlib import import_module

import numpy as np

answers = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
name, load, samples = pickle.load(sys.stdin.buffer)
frames = import_module(f"benchmarks.contenders.{name}").prepare(load, samples)
while steps := pickle.load(sys.stdin.buffer):
    start = time.perf_counter()
    for picture in frames(steps):
        last = picture
    seconds = (time.perf_counter() - start) / len(steps)
    pickle.dump((seconds, np.atleast_3d(last)[..., :3].max(axis=2)), answers)
    answers.flush()
os._exit(0)  # Some of the peers crash while Python tears them down.
