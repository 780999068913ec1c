"""A worker process: solves the batches that come down its input pipe, and ends when that closes."""

import os
import pickle
import queue
import threading

from ...core.machine.child_process import listen_to_parent


def main() -> None:
    # Libraries print, so the standard streams are moved out of the pipes' way.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=listen_to_parent, args=(incoming, requests), daemon=True).start()
    from .batch import solve_batch

    while True:
        pickle.dump(solve_batch(pickle.loads(requests.get())), outgoing, pickle.HIGHEST_PROTOCOL)
        outgoing.flush()


if __name__ == "__main__":
    main()
