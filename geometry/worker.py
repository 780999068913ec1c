"""The child's side of `child.Child`: loads the part, then answers calls until its parent is gone."""

import os
import pickle
import queue
import threading
from typing import Any

from ..core.errors import ClutchfeaError, ComputeError
from ..core.machine.child_process import listen_to_parent
from .gmsh_session import start_gmsh
from .modelling.part import Part


def main() -> None:
    # OpenCASCADE and users' scripts print, so the standard streams are moved out of the pipes' way.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    part = pickle.load(incoming)
    requests: queue.SimpleQueue[tuple[str, tuple[Any, ...]]] = queue.SimpleQueue()
    threading.Thread(target=listen_to_parent, args=(incoming, requests), daemon=True).start()
    model = _attempt(_open, part)
    while True:
        method, arguments = requests.get()
        reply = model if isinstance(model, ClutchfeaError) else _attempt(getattr(model, method), *arguments)
        pickle.dump(reply, outgoing, pickle.HIGHEST_PROTOCOL)
        outgoing.flush()


def _open(part: Part) -> object:
    if source := part.mesh_file():
        from .mesh_files.mesh_model import MeshGeometry

        return MeshGeometry(*source)
    start_gmsh()
    from .cad.cad_model import CadGeometry

    return CadGeometry(part)


def _attempt(action: Any, *arguments: object) -> object:
    try:
        return action(*arguments)
    except ClutchfeaError as error:
        return error
    except Exception as error:  # gmsh raises nothing more specific.
        return ComputeError(f"The mesher failed: {str(error).strip() or type(error).__name__}")


if __name__ == "__main__":
    main()
