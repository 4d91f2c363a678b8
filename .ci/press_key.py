"""Send Ctrl-C (0) or Ctrl-Break (1) to the console of a Windows process: `press_key.py PID KEY`."""

import ctypes
import sys

process, key = map(int, sys.argv[1:])
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
if not kernel.AttachConsole(process):  # only a process on a console can send it a key
    raise ctypes.WinError()
survive = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(lambda _: True)
kernel.SetConsoleCtrlHandler(survive, True)
if not kernel.GenerateConsoleCtrlEvent(key, 0):
    raise ctypes.WinError()
