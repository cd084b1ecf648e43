"""Kernels that the tests' workers can import."""

import os
import resource
import signal
import time

import numpy as np

from rdfmatch import InputError
from rdfmatch.execution import remote
from rdfmatch.support.spill import _is_mapped


def echo(*arguments):
    return arguments


def block(number):
    return np.arange(100_000 * number, 100_000 * (number + 1))


def weighted(values, weights):
    return int(values @ weights)


def whereabouts(shared):
    time.sleep(0.05)
    return os.getpid(), _is_mapped(shared)


def place_in_memory(shared):
    time.sleep(0.05)
    return os.getpid(), shared.ctypes.data


def copies_held():
    return len(remote._held)


def lose_copies():
    remote._held.clear()


def refuse(number):
    if number:
        raise InputError(f"part {number} is malformed")


def read(path):
    return path.read_text()


def die_once(values, weights, marker):
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return weighted(values, weights)
    die()


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def fill_the_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
