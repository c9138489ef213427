import os
import queue
import sys

from scheduler.processes import Ended, Worker


def echo_and_describe_stdin(channel):
    channel.send(channel.inbox.get())
    channel.send(os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(os.devnull)))


def test_a_worker_hears_its_parent_on_a_pipe_that_is_not_its_standard_input():
    """On Windows, a thread that reads the standard input makes the import of NumPy hang."""
    inbox = queue.Queue()
    worker = Worker(inbox, echo_and_describe_stdin)
    try:
        worker.send("hello")
        assert [inbox.get() for _ in range(3)] == ["hello", True, Ended()]
    finally:
        worker.kill()
