"""Imported first by the server that forks the jobs, so that Ctrl-C ends them at once.

Python's own handler would wait for a compiled kernel to return, and then print a traceback.
"""

import signal

if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
