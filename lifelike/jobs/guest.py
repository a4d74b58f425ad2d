"""The script that a `ProcessHost` runs: it serves one object's methods over the standard streams.

It imports nothing of the package, so that the process starts quickly.
"""

import fcntl
import os
import pickle
import runpy
import signal
import sys
import threading


def _end_with_the_caller(lifeline: int) -> None:
    """Have the system send SIGIO when the caller's end of this pipe closes. On Linux that kills.

    No thread could watch the pipe while the solver holds the GIL. Elsewhere, the process ends
    when it next tries to answer.
    """
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _serve(source_file: str, class_name: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints would garble the answers.
    guest, answer = runpy.run_path(source_file)[class_name](), "ready"
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        name, arguments = pickle.load(sys.stdin.buffer)
        answer = getattr(guest, name)(*arguments)


if __name__ == "__main__":
    lifeline, source_file, class_name, *sys.path = sys.argv[1:]
    _end_with_the_caller(int(lifeline))
    # On the main thread, a shard would pass each call to the SAT solver to another.
    thread = threading.Thread(target=_serve, args=(source_file, class_name))
    thread.start()
    thread.join()
