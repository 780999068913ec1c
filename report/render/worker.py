"""The drawing process. It takes pickled requests from its parent on stdin, and answers on stdout."""

import os
import pickle
import queue
import sys
import threading
from typing import Any

from ...core.errors import ClutchfeaError
from ...core.machine.child_process import listen_to_parent


def main(role: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever VTK prints must not get between the replies.
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def send(kind: str, value: Any) -> None:
        replies.write(pickle.dumps((kind, value)))
        replies.flush()

    # On Windows, a library cannot be loaded while another thread waits on stdin itself.
    source = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=listen_to_parent, args=(source, requests), daemon=True).start()
    try:
        if role == "window":
            from .window import show_window

            models, field = pickle.loads(requests.get())
            send("done", show_window(models, field, lambda line: send("line", line)))
        else:
            from .offscreen import OffscreenPlotter

            offscreen = OffscreenPlotter(smooth=role == "screenshot")
            while True:
                send("done", offscreen.draw(*pickle.loads(requests.get())))
    except ClutchfeaError as error:
        send("refusal", str(error))
    except Exception as error:
        send("error", f"{type(error).__name__}: {error}")
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
