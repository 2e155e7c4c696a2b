"""Prints the CPU ns a sample of SciPy's 5-30 Hz band-pass, on 200 Hz doubles from stdin."""

import sys
import time

import numpy as np
from scipy import signal

samples = np.frombuffer(sys.stdin.buffer.read(), "<f8")
sections = signal.butter(2, (5, 30), "bandpass", fs=200, output="sos")


def run() -> int:
    start = time.thread_time_ns()
    signal.sosfiltfilt(sections, samples)
    return time.thread_time_ns() - start


print(min(run() for _ in range(20)) / len(samples))
