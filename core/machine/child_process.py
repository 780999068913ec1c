"""What every child process of ours starts with."""

import os
import pickle
import queue
import sys
from pathlib import Path
from typing import IO, Any


def child_environment(**variables: str) -> dict[str, str]:
    """For `python -P -m ...`: the child finds whatever this process can, but the user's own folders last.

    A gmsh.py or queue.py beside the user's script must not take the place of the library.
    """
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    own = {os.path.realpath(Path(script).parent)} if script else set()
    own.add(os.path.realpath(os.curdir))
    folders = [os.path.realpath(folder) for folder in sys.path if folder]
    folders.sort(key=lambda folder: folder in own)
    return {**os.environ, **variables, "PYTHONPATH": os.pathsep.join(folders)}


def listen_to_parent(pipe: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    """For a child's own thread. The pipe closes with the parent, however that ends, and the child ends too.

    That holds even in the middle of a mesh, since gmsh releases the GIL.
    """
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
