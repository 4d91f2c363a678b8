"""Send Ctrl-C to the console of the Windows process whose number is given."""

import ctypes
import signal
import sys

kernel = ctypes.windll.kernel32
kernel.FreeConsole()
is_sent = (
    kernel.AttachConsole(int(sys.argv[1]))  # only a process on a console can send it a key
    and kernel.SetConsoleCtrlHandler(None, True)  # so that this one ignores the key
    and kernel.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
)
if not is_sent:
    raise ctypes.WinError()
