"""The pattern window's own process, which window.py starts.

Each line of input is JSON: rows of colours to repeat over the screen, or null for no change.
The reply is "ok" once that is drawn. Any other reply is the reason why the window has ended.
"""

import ctypes
import json
import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import NoReturn

POLL_MS = 10
BLOCK = 128  # Tk repeats a large block much faster than a small tile


def reply(text: str) -> None:
    with suppress(OSError):
        os.write(1, text.encode("ascii", "replace") + b"\n")


def end(reason: str) -> NoReturn:
    reply(reason)
    os._exit(1)  # an ordinary exit would wait on the thread that reads the input


def listen(requests: queue.SimpleQueue[str]) -> None:
    for line in sys.stdin:
        requests.put(line)
    end("the pattern window's input has ended")


def main(place: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends us
    if sys.platform == "win32":
        with suppress(OSError, AttributeError):  # or Windows would scale the patterns
            ctypes.windll.shcore.SetProcessDpiAwareness(2)
    try:
        import tkinter
    except ImportError:
        end("the pattern window needs Python's tkinter: install it, or use a cmd:PROGRAM pattern")
    try:
        root = tkinter.Tk()
    except tkinter.TclError as error:
        end(f"there is no display for the pattern window ({error}): try a cmd:PROGRAM pattern")
    if root.winfo_depth() < 24:
        end(f"the pattern window needs a display of 24 bits, not {root.winfo_depth()}")
    root.report_callback_exception = lambda _, error, __: end(f"the pattern window failed: {error}")

    root.title("gammabuf pattern")
    root.geometry(f"{root.winfo_screenwidth()}x{root.winfo_screenheight()}{place}")
    canvas = tkinter.Canvas(root, background="black", highlightthickness=0, bd=0, cursor="none")
    canvas.pack(fill="both", expand=True)
    block, picture = tkinter.PhotoImage(), tkinter.PhotoImage()
    item = canvas.create_image(0, 0, anchor="nw", image=picture, state="hidden")
    root.bind("<Escape>", lambda _: end("cancelled with Escape in the pattern window"))
    root.protocol("WM_DELETE_WINDOW", lambda: end("cancelled by closing the pattern window"))
    root.wait_visibility()  # it must be on its monitor before it is told to fill it
    root.attributes("-fullscreen", True, "-topmost", True)
    root.focus_force()

    def draw(tile: list[list[str]]) -> None:
        if len({colour for row in tile for colour in row}) == 1:
            canvas.configure(background=tile[0][0])
            canvas.itemconfigure(item, state="hidden")
            return
        block.put(tile, to=(0, 0, BLOCK, BLOCK))
        width = max(root.winfo_width(), root.winfo_screenwidth())
        height = max(root.winfo_height(), root.winfo_screenheight())
        root.tk.call(picture, "copy", block, "-to", 0, 0, width, height)
        canvas.itemconfigure(item, state="normal")

    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def serve() -> None:
        if not requests.empty():
            if tile := json.loads(requests.get()):
                draw(tile)
            root.update()
            root.winfo_pointerxy()  # a round trip, so that the display has drawn it all
            root.update()
            if not root.winfo_viewable():
                end("the pattern window was minimised or hidden")
            reply("ok")
        root.after(POLL_MS, serve)

    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    root.after(0, serve)
    root.mainloop()


if __name__ == "__main__":
    main(sys.argv[1])
